// @ts-check
// Fails if a module of the bridge uses one that is not in a layer below it, which rules out circles.
// The layers are the rows of the table in docs/architecture.md.

import { readFileSync, readdirSync } from "node:fs";
import { join, sep } from "node:path";

const source = process.argv[2] ?? "bridge/src";
const table = readFileSync("docs/architecture.md", "utf8").split("| Layer |")[1].split("\n\n")[0].split("\n").slice(2);
const layers = new Map(table.flatMap((row, depth) => [...row.split("|")[1].matchAll(/`(\w+)`/g)].map(([, name]) => [name, depth])));

/** @type {(text: string, isTopFile: boolean) => string[]} */
function modulesUsedIn(text, isTopFile) {
  const root = isTopFile ? "(?:crate|super)" : "crate";
  const code = text.split("#[cfg(test)]\nmod tests {")[0];
  const single = [...code.matchAll(new RegExp(`\\b${root}::(\\w+)`, "g"))].map(([, name]) => name);
  const groups = [...code.matchAll(new RegExp(`\\b${root}::\\{([^;]*)\\};`, "g"))];
  return [...single, ...groups.flatMap(([, group]) => group.replace(/\{[^}]*\}/g, "").split(",").map((item) => item.trim().split("::")[0]))].filter(Boolean);
}

/** @type {string[]} */
const faults = [];
for (const file of readdirSync(source, { recursive: true, encoding: "utf8" })) {
  const module = file.split(sep)[0].replace(/\.rs$/, "");
  if (!file.endsWith(".rs") || ["lib", "main"].includes(module)) continue;
  const depth = layers.get(module) ?? Infinity;
  if (depth === Infinity) faults.push(`${module} is in no layer`);
  for (const used of new Set(modulesUsedIn(readFileSync(join(source, file), "utf8"), [`${module}.rs`, join(module, "mod.rs")].includes(file)))) {
    if (used !== module && !((layers.get(used) ?? -1) > depth)) faults.push(`${file} uses ${used}, which is not below ${module}`);
  }
}
for (const fault of faults) console.error(`error: ${fault}. See the layers in docs/architecture.md`);
process.exitCode = faults.length === 0 ? 0 : 1;

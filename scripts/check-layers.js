// @ts-check
// Fails if a module of the bridge uses one that is not in a layer below it, or if the files of one folder
// use each other in a circle. The layers are the rows of the table in docs/architecture.md.

import { readFileSync, readdirSync } from "node:fs";
import { basename, dirname, join, sep } from "node:path";

const source = process.argv[2] ?? "bridge/src";
const table = readFileSync("docs/architecture.md", "utf8").split("| Layer |")[1].split("\n\n")[0].split("\n").slice(2);
const layers = new Map(table.flatMap((row, depth) => [...row.split("|")[1].matchAll(/`(\w+)`/g)].map(([, name]) => [name, depth])));

/** @type {(text: string, root: string) => string[]} */
function modulesUsedIn(text, root) {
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
  for (const used of new Set(modulesUsedIn(readFileSync(join(source, file), "utf8"), [`${module}.rs`, join(module, "mod.rs")].includes(file) ? "(?:crate|super)" : "crate"))) {
    if (used !== module && !((layers.get(used) ?? -1) > depth)) faults.push(`${file} uses ${used}, which is not below ${module}`);
  }
}

/** Each file's module, with the others of its folder that it uses. @type {Map<string, string[]>} */
const siblings = new Map();
for (const root of [source, "web/src"]) {
  for (const file of readdirSync(root, { recursive: true, encoding: "utf8" }).filter((name) => name.endsWith(".rs"))) {
    const module = join(root, basename(file) === "mod.rs" ? dirname(file) : file.slice(0, -".rs".length));
    const used = modulesUsedIn(readFileSync(join(root, file), "utf8"), "super").map((name) => join(dirname(module), name));
    siblings.set(module, [...(siblings.get(module) ?? []), ...used]);
  }
}

/** @type {(path: string[]) => string[] | undefined} */
function circleThrough(path) {
  const next = siblings.get(path[path.length - 1]) ?? [];
  if (next.includes(path[0])) return [...path, path[0]];
  return next.filter((module) => !path.includes(module)).map((module) => circleThrough([...path, module])).find(Boolean);
}

for (const circle of [...siblings.keys()].map((module) => circleThrough([module]))) {
  if (circle) faults.push(`these use each other in a circle: ${circle.join(", ")}`);
}
for (const fault of faults) console.error(`error: ${fault}. See the layers in docs/architecture.md`);
process.exitCode = faults.length === 0 ? 0 : 1;

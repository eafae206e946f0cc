// @ts-check
// Prints the licences of the libraries in the bridge and its pages: node scripts/notices.js TRIPLE

import { execFileSync } from "node:child_process";
import { readFileSync, readdirSync } from "node:fs";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";

/** @typedef {{ name: string, version: string, license: string | null, authors: string[], source: string | null, manifest_path: string }} Package */

const RUNTIME = `The Rust standard library is under MIT OR Apache-2.0.
The Linux programs contain the GNU C Library, under LGPL-2.1-or-later. Its source is at
https://www.gnu.org/software/libc/, and scripts/package links the bridge with another copy of it.
The Windows program contains the MinGW-w64 runtime, under the notices at
https://www.mingw-w64.org/. Both contain parts of libgcc, under GPL-3.0 with the GCC Runtime Library Exception.`;

/** @type {(...words: string[]) => string} */
const cargo = (...words) => String(execFileSync("cargo", [...words, "--locked"], { cwd: fileURLToPath(new URL("..", import.meta.url)), maxBuffer: 1e8 }));

/** @type {(name: string, target: string) => string[]} */
const linkedInto = (name, target) =>
  cargo("tree", "--package", name, "--target", target, "--edges", "normal,no-proc-macro", "--prefix", "none").split("\n").map((line) => line.split(" ", 2).join(" "));

const used = new Set([...linkedInto("holeg-bridge", process.argv[2]), ...linkedInto("holeg-web", "wasm32-unknown-unknown")]);
/** @type {Package[]} */
const packages = JSON.parse(cargo("metadata", "--format-version", "1")).packages;
/** Many libraries have the very same text, so each text stands once. @type {Map<string, number>} */
const texts = new Map();

console.log(`THIRD-PARTY NOTICES\n\n${RUNTIME}\n`);
for (const { name, version, license, authors, source, manifest_path } of packages) {
  if (!source || !used.has(`${name} v${version}`)) continue;
  const folder = dirname(manifest_path);
  const files = readdirSync(folder, { withFileTypes: true }).filter((file) => file.isFile() && /^(licen[cs]e|copying|notice|copyright|unlicense)/i.test(file.name));
  const numbers = files.map((file) => {
    const text = readFileSync(join(folder, file.name), "utf8").trim();
    if (!texts.has(text)) texts.set(text, texts.size + 1);
    return texts.get(text);
  });
  console.log(`${name} ${version}: ${license ?? "see its text"}; ${numbers.length ? `text ${numbers.join(", ")}` : `by ${authors.join(", ") || "its authors"}`}`);
}
for (const [text, number] of texts) console.log(`\n${"=".repeat(20)} Text ${number}\n\n${text}`);

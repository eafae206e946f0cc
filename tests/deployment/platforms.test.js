// Each release archive, unpacked and run as its users would. scripts/test-deployment makes them.

import assert from "node:assert/strict";
import { execFile, execFileSync } from "node:child_process";
import { existsSync, mkdtempSync, readFileSync, readdirSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { test } from "node:test";
import { promisify } from "node:util";
import { Bridge } from "../browser/support/bridge.js";
import { until } from "../browser/support/daemon.js";
import { Holeg } from "../browser/support/holeg.js";
import { relayCommand } from "./relay.js";

const { PACKAGE_FOLDER, PLATFORMS } = process.env;
const ON_LINUX = ["holeg-bridge", "holeg-bridge.1", "holeg-bridge.service", "completions/holeg-bridge.bash"];
const KINDS = {
  "linux-x86_64": { launcher: [], files: ON_LINUX },
  "linux-aarch64": { launcher: process.arch === "arm64" ? [] : ["qemu-aarch64"], files: ON_LINUX },
  "windows-x86_64": { launcher: ["wine"], files: ["holeg-bridge.exe", "completions/holeg-bridge.ps1"] },
};

/** Wine 8 lacks the library from which Rust takes random bytes. */
function prepareWine(folder, unpacked, context) {
  const source = `#include <windows.h>
    BOOLEAN NTAPI SystemFunction036(PVOID, ULONG);
    __declspec(dllexport) BOOL WINAPI ProcessPrng(PBYTE bytes, SIZE_T length) { return SystemFunction036(bytes, length); }`;
  writeFileSync(join(folder, "random.c"), source);
  execFileSync("x86_64-w64-mingw32-gcc", ["-shared", "-o", join(unpacked, "bcryptprimitives.dll"), join(folder, "random.c"), "-ladvapi32"]);
  const env = { PATH: process.env.PATH, HOME: folder, WINEPREFIX: join(folder, "wine"), WINEDEBUG: "-all", WINEDLLOVERRIDES: "mscoree=;mshtml=" };
  context.after(() => execFileSync("sh", ["-c", "wineserver -k; wineserver -w"], { env }));
  execFileSync("wine", ["wineboot", "--init"], { env, stdio: "ignore" });
  return env;
}

test("the checksums are those of the archives", () => {
  const report = String(execFileSync("sha256sum", ["--check", "SHA256SUMS"], { cwd: PACKAGE_FOLDER }));
  for (const platform of PLATFORMS.split(" ")) assert.match(report, new RegExp(`${platform}\\S+: OK`));
});

for (const platform of PLATFORMS.split(" ")) {
  test(`${platform} serves the app, relays a command, records and exports`, { timeout: 600_000 }, async (context) => {
    const folder = mkdtempSync(join(tmpdir(), "holeg-"));
    const archive = join(PACKAGE_FOLDER, readdirSync(PACKAGE_FOLDER).find((name) => /\.(zip|gz)$/.test(name) && name.includes(platform)));
    execFileSync(...(archive.endsWith(".zip") ? ["unzip", ["-q", archive]] : ["tar", ["-xzf", archive]]), { cwd: folder });
    const unpacked = join(folder, readdirSync(folder)[0]);
    const { launcher, files } = KINDS[platform];
    for (const file of [...files, "README.md", "docs/first-lesson.md"]) assert.ok(existsSync(join(unpacked, file)), file);
    assert.match(readFileSync(join(unpacked, "THIRD-PARTY-NOTICES.txt"), "utf8"), /^leptos .*^tokio /ms);

    const holeg = await new Holeg().start();
    const bridge = new Bridge(["--holeg", `localhost:${holeg.port}`, "--record", join(folder, "runs"), "--public-url", "http://example.org/"]);
    context.after(() => Promise.all([holeg.stop(), bridge.stop()]));
    bridge.launcher = launcher;
    bridge.variables = launcher[0] === "wine" ? prepareWine(folder, unpacked, context) : { PATH: process.env.PATH };
    context.after(() => rmSync(folder, { recursive: true, force: true, maxRetries: 5 }));
    await bridge.start(join(unpacked, files[0]));
    const [module] = /app-\w+\/\S+\.wasm/.exec(await (await fetch(bridge.url)).text());
    assert.ok(WebAssembly.validate(await (await fetch(bridge.url + module)).arrayBuffer()));
    await relayCommand(bridge.port, holeg, bridge.links()[0].split("=")[1]);

    const [program, ...words] = [...launcher, join(unpacked, files[0]), "export", join(folder, "runs"), "-o", join(folder, "run.zip"), "--force"];
    await until("the export", async () => (await promisify(execFile)(program, words, { env: bridge.variables })).stdout.includes("2 Updates, 1 commands"));
    assert.match(String(execFileSync("unzip", ["-p", join(folder, "run.zip"), "totals.csv"])), /,home,1500,1200,-300,/);
    const report = await fetch(`${bridge.url}operator/report.html`, { headers: { Authorization: `Bearer ${bridge.links()[2].split("=")[1]}` } });
    assert.match(await report.text(), /Kühlschrank/);
  });
}

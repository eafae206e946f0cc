// @ts-check
// Photographs a rehearsed lesson for the README and the docs: node scripts/screenshots.js [FOLDER]

import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { fileURLToPath } from "node:url";
import { chromium } from "@playwright/test";
import { Bridge } from "../tests/browser/support/bridge.js";
import { launchOptions } from "../tests/browser/support/chromium.js";

/** Long enough to give the charts a history. */
const PAUSE = 6000;
const images = process.argv[2] ?? fileURLToPath(new URL("../docs/images/", import.meta.url));
const folder = mkdtempSync(join(tmpdir(), "holeg-"));
const options = ["--demo-households", "12", "--public-url", "http://192.168.0.5:8080", "--record", folder, "--state-file", join(folder, "state.json")];
const bridge = await new Bridge(options).start();
const browser = await chromium.launch(launchOptions);

/** @type {(url: string, width: number, height: number, colorScheme?: "light" | "dark") => Promise<import("@playwright/test").Page>} */
async function open(url, width, height, colorScheme = "light") {
  const page = await browser.newPage({ viewport: { width, height }, colorScheme, deviceScaleFactor: width < 500 ? 2 : 1 });
  await page.goto(url);
  return page;
}

/** @type {(name: string, enabled: boolean, houses: number[]) => Promise<void>} */
async function switchIn(name, enabled, houses) {
  await sleep(PAUSE);
  for (const house of houses) await bridge.operate("POST", `api/households/demo-${house}/commands`, { command: "SetEnable", name, enabled });
}

try {
  const operator = bridge.links().at(-1) ?? "";
  const pages = {
    console: await open(operator, 1280, 900),
    stage: await open(operator.replace("operator#", "stage#"), 1280, 720, "dark"),
    "phone-light": await open(bridge.links()[0], 390, 844),
    "phone-dark": await open(bridge.links()[2], 390, 844, "dark"),
  };
  await bridge.operate("POST", "api/starting-state");
  for (const seconds of [4 * (PAUSE / 1000), 120]) {
    await bridge.operate("POST", "api/rounds", { seconds, netWithin: 5000 });
    await switchIn("Oven", true, [2, 3, 4, 5]);
    await pages["phone-light"].getByRole("switch", { name: "Oven" }).click();
    await switchIn("Heat pump", false, [6, 7, 8]);
    await switchIn("Car charger", true, [9]);
    await sleep(PAUSE + 1000);
  }
  await pages["phone-light"].evaluate(() => scrollTo(0, 0));
  for (const [name, page] of Object.entries(pages)) await page.screenshot({ path: join(images, `${name}.png`) });
  await pages.console.goto(`${bridge.url}operator/report.html`);
  await pages.console.setViewportSize({ width: 900, height: 900 });
  await pages.console.screenshot({ path: join(images, "report.png") });
} finally {
  await browser.close();
  await bridge.stop();
  rmSync(folder, { recursive: true });
}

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

/** In seconds: between the moves of a round, which give its curve a shape. */
const PAUSE = 3;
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
  await sleep(PAUSE * 1000);
  for (const house of houses) await bridge.operate("POST", `api/households/${house === 1 ? "demo" : `demo-${house}`}/commands`, { command: "SetEnable", name, enabled });
}

/** @type {(page: import("@playwright/test").Page, name: string) => Promise<unknown>} */
const photograph = (page, name) => page.screenshot({ path: join(images, `${name}.png`) });

try {
  const operator = bridge.links().at(-1) ?? "";
  // As a phone would, which ends the advice that none has come through.
  await fetch(bridge.url, { headers: { "X-Forwarded-For": "192.168.0.17" } });
  const desk = await open(operator, 1366, 768);
  const stage = await open(operator.replace("operator#", "stage#"), 1280, 720, "dark");
  const [light, dark] = [await open(bridge.links()[0], 390, 844), await open(bridge.links()[0], 390, 844, "dark")];
  await desk.getByLabel("Minutes").fill(`0:${8 * PAUSE}`);
  const start = async (/** @type {string} */ label) => {
    await desk.getByLabel("Label").fill(label);
    await desk.getByRole("button", { name: "Start round" }).click();
  };

  await start("No talking");
  await stage.getByText("Time left").waitFor();
  await switchIn("Washing machine", false, [2, 3, 4, 5, 6]);
  await switchIn("Heat pump", false, [1, 2, 3, 4, 5, 6, 7, 8, 9]);
  await switchIn("Car charger", false, [1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12]);
  await switchIn("Heat pump", true, [1, 2, 3, 4, 5, 6]);
  await switchIn("Oven", true, [7, 8]);
  await stage.locator(".ranking").waitFor();

  await desk.getByRole("button", { name: "Deal out devices" }).click();
  await start("With a plan");
  await stage.locator("#clock").getByText("6", { exact: true }).waitFor();
  await photograph(stage, "stage-briefing");
  await stage.getByText("Time left").waitFor();
  await dark.locator(".own").getByRole("switch", { name: /Heat pump|Washing machine/ }).first().click();
  await switchIn("Heat pump", false, [2, 3, 4, 6, 7, 8, 10, 11, 12]);
  await switchIn("Washing machine", false, [3, 5, 9]);
  await sleep(2 * PAUSE * 1000);
  for (const [name, page] of Object.entries({ console: desk, stage, "phone-light": light })) await photograph(page, name);
  await stage.locator(".ranking").waitFor();
  await photograph(stage, "stage-result");
  await dark.evaluate(() => scrollTo(0, 0));
  await photograph(dark, "phone-dark");
  await desk.goto(`${bridge.url}operator/report.html`);
  await desk.setViewportSize({ width: 900, height: 900 });
  await photograph(desk, "report");
} finally {
  await browser.close();
  await bridge.stop();
  rmSync(folder, { recursive: true });
}

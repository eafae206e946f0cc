// @ts-check
// Photographs the demo for the README and the docs: node scripts/screenshots.js

import { setTimeout as sleep } from "node:timers/promises";
import { fileURLToPath } from "node:url";
import { chromium } from "@playwright/test";
import { Bridge } from "../tests/browser/support/bridge.js";
import { launchOptions } from "../tests/browser/support/chromium.js";

/** Long enough to give the chart a history. */
const PAUSE = 18_000;
const folder = fileURLToPath(new URL("../docs/images/", import.meta.url));
/** @type {[string, number, number, "light" | "dark"][]} */
const shots = [["desktop", 1280, 844, "light"], ["phone-light", 390, 844, "light"], ["phone-dark", 390, 844, "dark"]];

const bridge = await new Bridge(["--demo"]).start();
const browser = await chromium.launch(launchOptions);
try {
  const pages = [];
  for (const [name, width, height, colorScheme] of shots) {
    const page = await browser.newPage({ viewport: { width, height }, colorScheme, deviceScaleFactor: width < 500 ? 2 : 1 });
    await page.goto(bridge.url);
    pages.push({ name, page });
  }
  const remote = await browser.newPage();
  await remote.goto(bridge.url);
  for (const name of ["Oven", "Oven"]) {
    await sleep(PAUSE);
    await remote.getByRole("switch", { name }).click();
  }
  await sleep(PAUSE);
  for (const { name, page } of pages) await page.screenshot({ path: `${folder}${name}.png` });
} finally {
  await browser.close();
  await bridge.stop();
}

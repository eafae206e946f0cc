import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import axe from "axe-core";
import { chromium, test as base, expect } from "@playwright/test";
import jsQR from "jsqr";
import { PNG } from "pngjs";
import { Bridge } from "./bridge.js";
import { launchOptions } from "./chromium.js";
import { Holeg } from "./holeg.js";
import { Wifi } from "./wifi.js";

export { expect };
export { device, house, manyDevices } from "./holeg.js";
export { LAN_HOST } from "./chromium.js";

/** Turns pairing on while the bridge stays on loopback. */
export const PAIRED = ["--public-url", "http://example.org/"];

export const test = base.extend({
  // Starts things and stops them again; any script error or CSP violation fails the test.
  lab: async ({ page, browser }, use) => {
    const running = [];
    const errors = [];
    const watch = (page) =>
      page
        .on("pageerror", (error) => errors.push(error.message))
        .on("console", (message) => message.text().includes("Content Security Policy") && errors.push(message.text()));
    const run = async (thing) => {
      running.unshift(thing);
      return thing.start();
    };
    watch(page);
    const lab = {
      run,
      holeg: (elements, dialect) => run(new Holeg(elements, dialect)),
      bridge: (...options) => run(new Bridge(options)),
      wifi: (bridge) => run(new Wifi(bridge)),
      folder() {
        const path = mkdtempSync(join(tmpdir(), "holeg-"));
        running.push({ stop: () => rmSync(path, { recursive: true, maxRetries: 5 }) });
        return path;
      },
      /** A page in a browser profile of its own. */
      async phone(options) {
        const context = await browser.newContext(options);
        running.unshift({ stop: () => context.close() });
        return watch(await context.newPage());
      },
      /** A page in a lasting profile. A private window, as the others are, never offers to install. */
      async profile(options, flags = []) {
        const settings = { ...launchOptions, ...options, args: [...launchOptions.args, ...flags], channel: "chromium" };
        const context = await chromium.launchPersistentContext(lab.folder(), settings);
        running.unshift({ stop: () => context.close() });
        return watch(await context.newPage());
      },
      /** A server and a bridge, with the test's page live on them through Wi-Fi. */
      async live({ elements, dialect, options = [] } = {}) {
        const holeg = await lab.holeg(elements, dialect);
        const bridge = await lab.bridge("--holeg", holeg.address, ...options);
        const wifi = await lab.wifi(bridge);
        await visit(page, wifi.url);
        return { holeg, bridge, wifi };
      },
    };
    await use(lab);
    for (const thing of running) await thing.stop();
    expect(errors).toEqual([]);
  },
});

export const status = (page) => page.locator(".status");
export const toast = (page) => page.locator(".toast");
export const net = (page) => page.locator(".net strong");
export const names = (page) => page.locator(".card h2");
export const button = (page, name) => page.getByRole("button", { name, exact: true });
export const toggle = (page, name) => page.getByRole("switch", { name, exact: true });
export const card = (page, name) => page.getByRole("listitem").filter({ has: toggle(page, name) });
export const amount = (page, name) => card(page, name).getByRole("textbox");
export const hex = (text) => text.replaceAll(" ", "");

export async function visit(page, url) {
  await page.goto(url);
  await expect(status(page)).toHaveText("Live");
}

export async function typeAmount(page, name, text) {
  await amount(page, name).fill(text);
  await amount(page, name).press("Enter");
}

/** Clicks into a field and types key by key, as people do. */
export async function type(field, text) {
  await field.click();
  await field.pressSequentially(text, { delay: 30 });
}

export const unfold = (page, title) => page.locator("summary", { hasText: title }).click();

export async function expectReceived(holeg, bytes) {
  await expect.poll(() => holeg.received).toBe(hex(bytes));
}

export async function saveScene(page, name) {
  await button(page, "Save or delete scenes").click();
  await page.getByLabel("Save the present").fill(name);
  await button(page, "Save").click();
}

export async function expectOfflineCopy(page) {
  await expect.poll(() => page.evaluate(() => navigator.serviceWorker.controller?.state)).toBe("activated");
}

export async function expectAccessible(page) {
  await page.evaluate(axe.source);
  const { violations } = await page.evaluate(() => window.axe.run());
  expect(violations.map(({ id, nodes }) => `${id}: ${nodes.map((node) => node.html + node.failureSummary)}`)).toEqual([]);
  const small = await page.locator("button, input, select, a").evaluateAll((controls) =>
    controls
      .filter((control) => control.checkVisibility() && Math.min(control.offsetWidth, control.offsetHeight) < 44)
      .map((control) => control.outerHTML));
  expect(small).toEqual([]);
  expect(await page.evaluate(() => document.documentElement.scrollWidth - innerWidth)).toBe(0);
}

export async function scan(image) {
  await expect.poll(() => image.evaluate((element) => element.complete && element.naturalWidth > 0)).toBe(true);
  const { data, width, height } = PNG.sync.read(await image.screenshot());
  return jsQR(data, width, height)?.data;
}

export async function expectInstallable(page) {
  await expectOfflineCopy(page);
  const session = await page.context().newCDPSession(page);
  expect((await session.send("Page.getAppManifest")).errors).toEqual([]);
  expect((await session.send("Page.getInstallabilityErrors")).installabilityErrors).toEqual([]);
}

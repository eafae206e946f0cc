// @ts-check
// The handheld in Chromium with the processor slowed four times. `scripts/bench` starts it.

import { setTimeout as sleep } from "node:timers/promises";
import { chromium } from "@playwright/test";
import { Bridge } from "../tests/browser/support/bridge.js";
import { LAN_HOST, launchOptions } from "../tests/browser/support/chromium.js";
import { Holeg, manyDevices } from "../tests/browser/support/holeg.js";
import { slowNetwork } from "./slow-network.js";

/**
 * @typedef {import("@playwright/test").Page} Page
 * @typedef {{ page: Page, session: import("@playwright/test").CDPSession, holeg: Holeg, bridge: Bridge }} Lab
 */

const LIVE_CARD = '[data-state="live"] .card';
const browser = await chromium.launch(launchOptions);

/**
 * @param {number[]} samples
 * @param {number} share
 * @returns {string}
 */
function percentile(samples, share) {
  return [...samples].sort((a, b) => a - b)[Math.floor((samples.length - 1) * share)].toFixed(1);
}

/**
 * @param {string} work
 * @param {number[]} samples
 * @returns {void}
 */
function report(work, samples) {
  console.log(`| ${work} | ${percentile(samples, 0.5)} ms | ${percentile(samples, 1)} ms |`);
}

/** Runs in the page: notes when messages arrive and which memory the WASM has. @returns {void} */
function instrument() {
  const instantiate = WebAssembly.instantiateStreaming;
  WebAssembly.instantiateStreaming = async (...options) => {
    const result = await instantiate(...options);
    Reflect.set(window, "wasmMemory", result.instance.exports.memory);
    return result;
  };
  window.WebSocket = class extends WebSocket {
    /** @param {ConstructorParameters<typeof WebSocket>} options */
    constructor(...options) {
      super(...options);
      this.addEventListener("message", ({ data }) => typeof data !== "string" && Reflect.set(window, "arrivedAt", performance.now()));
    }
  };
  const watch = new MutationObserver(() => {
    if (!document.querySelector('[data-state="live"] .card')) return;
    watch.disconnect();
    Reflect.set(window, "liveAt", performance.now());
  });
  watch.observe(document, { subtree: true, childList: true, attributeFilter: ["data-state"] });
}

/**
 * @template T
 * @param {number} elements
 * @param {(lab: Lab) => Promise<T>} measure
 * @returns {Promise<T>}
 */
async function withLab(elements, measure) {
  const holeg = await new Holeg(manyDevices(elements)).start();
  const bridge = await new Bridge(["--holeg", `127.0.0.1:${holeg.port}`, "--allow-host", LAN_HOST]).start();
  const page = await browser.newPage({ viewport: { width: 390, height: 844 } });
  try {
    page.setDefaultTimeout(120_000);
    await page.addInitScript(instrument);
    const session = await page.context().newCDPSession(page);
    await session.send("Emulation.setCPUThrottlingRate", { rate: 4 });
    return await measure({ page, session, holeg, bridge });
  } finally {
    await page.close();
    await bridge.stop();
    holeg.stop();
  }
}

/**
 * @param {Lab} lab
 * @returns {Promise<void>}
 */
async function showAllCards({ page, bridge, holeg }) {
  await page.goto(bridge.url);
  await page.waitForFunction(([cards, count]) => document.querySelectorAll(String(cards)).length === count, [LIVE_CARD, holeg.elements.length], { polling: 200 });
}

/**
 * @param {string} host
 * @returns {Promise<number[]>} The first visit and the next.
 */
function visits(host) {
  return withLab(6, async ({ page, bridge }) => {
    const network = await slowNetwork(bridge.port);
    const times = [];
    for (let visit = 0; visit < 2; visit += 1) {
      await page.goto(`http://${host}:${network.port}/`);
      times.push(await (await page.waitForFunction(() => Reflect.get(window, "liveAt"), null, { polling: 500 })).jsonValue());
      if (host !== LAN_HOST) await page.evaluate(() => navigator.serviceWorker.ready);
      await page.goto("about:blank");
    }
    network.stop();
    return times;
  });
}

/**
 * @param {Lab} lab
 * @returns {Promise<number[]>}
 */
async function messageToDom(lab) {
  await showAllCards(lab);
  const times = await lab.page.evaluateHandle(() => {
    /** @type {number[]} */
    const times = [];
    const note = () => times.push(performance.now() - Reflect.get(window, "arrivedAt"));
    for (const total of document.querySelectorAll(".energy strong")) {
      new MutationObserver(note).observe(total, { subtree: true, childList: true, characterData: true });
    }
    return times;
  });
  for (let round = 0; round < 60; round += 1) {
    lab.holeg.elements[round % 3].amount += 1;
    lab.holeg.send();
    // No multiple of a frame, so that Updates meet every phase of it.
    await sleep(207);
    // After a stall, the next change would share a frame with this one and hide how late it was.
    await lab.page.waitForFunction(({ times, round }) => times.length > round, { times, round }, { polling: 20 });
  }
  const samples = await times.jsonValue();
  if (samples.length !== 60) throw new Error(`${samples.length} of 60 changes reached the page`);
  return samples;
}

/**
 * @param {Lab} lab
 * @param {number} changing How many elements each Update changes.
 * @returns {Promise<number[]>} From each tap to the frame that shows it.
 */
async function tapsUnderLoad(lab, changing) {
  const { page, holeg } = lab;
  await showAllCards(lab);
  const box = await page.locator(".switch").first().boundingBox();
  const times = await page.evaluateHandle(() => {
    /** @type {number[]} */
    const times = [];
    let tappedAt = 0;
    addEventListener("click", (event) => (tappedAt = event.timeStamp), true);
    // The timer runs once the frame with the change has been laid out and painted.
    const note = () => setTimeout(() => times.push(performance.now() - tappedAt));
    new MutationObserver(note).observe(document.body, { subtree: true, attributeFilter: ["aria-checked"] });
    return times;
  });
  const load = setInterval(() => {
    for (const element of holeg.elements.slice(0, changing)) element.energy -= 1;
    holeg.send();
  }, 50);
  for (let tap = 0; box && tap < 30; tap += 1) {
    await page.mouse.click(box.x + 20, box.y + 20);
    await sleep(307);
  }
  clearInterval(load);
  const samples = await times.jsonValue();
  if (samples.length !== 30) throw new Error(`${samples.length} of 30 taps were shown`);
  return samples;
}

/**
 * @param {Lab} lab
 * @returns {Promise<void>}
 */
async function memoryOverUpdates(lab) {
  const { page, session, holeg } = lab;
  await showAllCards(lab);
  console.log("\n| After Updates | JavaScript heap | WASM memory | DOM nodes |\n| --- | --- | --- | --- |");
  for (let count = 1; count <= 12_000; count += 1) {
    holeg.elements[count % 100].amount = 1 + (count % 7);
    holeg.send();
    await sleep(4);
    if (![2000, 7000, 12_000].includes(count)) continue;
    await sleep(2000);
    await session.send("HeapProfiler.collectGarbage");
    const heap = (await session.send("Runtime.getHeapUsage")).usedSize;
    const wasm = await page.evaluate(() => Reflect.get(window, "wasmMemory").buffer.byteLength);
    const { nodes } = await session.send("Memory.getDOMCounters");
    console.log(`| ${count} | ${Math.round(heap / 1024)} KiB | ${wasm / 1024} KiB | ${nodes} |`);
  }
}

console.log("\n| In the browser | Median | Worst |\n| --- | --- | --- |");
for (const [name, host] of [["plain http", LAN_HOST], ["secure context", "127.0.0.1"]]) {
  const runs = [];
  for (let run = 0; run < 5; run += 1) runs.push(await visits(host));
  report(`First visit to first live card, ${name}`, runs.map(([first]) => first));
  report(`Next visit, ${name}`, runs.map(([, next]) => next));
}
report("One element of 100, message to DOM", await withLab(100, messageToDom));
report("Tap to frame, 1,000 elements, one changing 20 times a second", await withLab(1000, (lab) => tapsUnderLoad(lab, 1)));
report("Tap to frame, all 1,000 changing 20 times a second", await withLab(1000, (lab) => tapsUnderLoad(lab, 1000)));
await withLab(100, memoryOverUpdates);
await browser.close();

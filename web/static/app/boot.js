// Starts the page's WASM, or says why it cannot.

import "./bridge.js";
import { keepForOffline } from "./lifecycle.js";
import { formatAmount } from "./locale.js";

const root = document.documentElement;
const splash = document.getElementById("splash");
root.lang = navigator.languages.find((tag) => /^(en|de)\b/.test(tag))?.slice(0, 2) ?? "en";

/** @type {(cause: string) => void} */
const fail = (cause) => splash?.classList.add("failed", cause);

/** @type {() => Promise<void>} */
async function start() {
  if (typeof WebAssembly !== "object") return fail("no-wasm");
  if (!CSS.supports("container-type", "inline-size") || !AbortSignal.timeout) return fail("too-old");
  const module = `./${root.dataset.module}`;
  // Only with these options does Safari, like the others, take the preloaded copy.
  const wasm = fetch(new URL(`${module}_bg.wasm`, import.meta.url), { mode: "no-cors", credentials: "include" });
  // The first number loads the locale's data, which is best done while waiting for the network.
  setTimeout(formatAmount, 0, 0);
  const [app, response] = await Promise.all([import(`${module}.js`), wasm]);
  await app.default({ module_or_path: response });
  splash?.remove();
  // Last, so that the service worker finds the files in the browser's cache.
  if (root.dataset.module === "holeg-web") keepForOffline();
}

start().catch((error) => {
  const cause = error instanceof WebAssembly.CompileError ? "too-old" : "not-loaded";
  fail(cause);
  dispatchEvent(new Event(cause));
  console.error(error);
});

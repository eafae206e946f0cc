// Starts the handheld, or says that it could not.

import { pairFromAddress } from "./bridge.js";
import { keepForOffline } from "./lifecycle.js";
import { formatAmount, isGerman } from "./locale.js";

document.documentElement.lang = isGerman() ? "de" : "en";
const splash = document.getElementById("splash");

try {
  const module = fetch(new URL("holeg-web_bg.wasm", import.meta.url));
  // The first number loads the locale's data, which is best done while waiting for the network.
  setTimeout(formatAmount, 0, 0);
  const [app, response] = await Promise.all([import("./holeg-web.js"), module, pairFromAddress()]);
  await app.default({ module_or_path: response });
  splash?.remove();
} catch (error) {
  splash?.classList.add("failed");
  console.error(error);
}
// Last, so that the service worker finds the files in the browser's cache.
keepForOffline();

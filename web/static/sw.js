// Opens the app offline. Each build has a cache of its own, filled whole or not at all, so a page
// never gets files of two builds. The bridge's build script fills in the build, and lists its files.

const worker = /** @type {ServiceWorkerGlobalScope} */ (/** @type {unknown} */ (self));
const BUILD = "__BUILD__";
const SCOPE = worker.registration.scope;
// Bridges under different prefixes of one site share its caches.
const FAMILY = `holeg ${SCOPE} `;
const CACHE = FAMILY + BUILD;

/** @returns {Promise<void>} */
async function fillCache() {
  const page = await fetch(SCOPE, { cache: "no-cache" });
  if (!page.ok || !(await page.clone().text()).includes(BUILD)) {
    throw new Error("the bridge does not serve this build");
  }
  const cache = await caches.open(CACHE);
  await cache.addAll(await (await fetch(`app-${BUILD}/offline.json`)).json());
  await cache.put(SCOPE, page);
  await worker.skipWaiting();
}

/** @returns {Promise<void>} */
async function takeOver() {
  const others = (await caches.keys()).filter((name) => name.startsWith(FAMILY) && name !== CACHE);
  // The build before stays, for a page that is loading it just now.
  await Promise.all(others.slice(0, -1).map((name) => caches.delete(name)));
  await worker.clients.claim();
}

/**
 * @param {Request} request
 * @param {Promise<Response | undefined>} lookup
 * @returns {Promise<Response>}
 */
async function cachedOrFetched(request, lookup) {
  return (await lookup.catch(() => undefined)) ?? fetch(request);
}

worker.addEventListener("install", (event) => event.waitUntil(fillCache()));
worker.addEventListener("activate", (event) => event.waitUntil(takeOver()));
worker.addEventListener("fetch", (event) => {
  const address = event.request.url.split(/[?#]/)[0];
  // With this query the page is on its way to a proxy's login.
  if (address === SCOPE && !/[?&]sign-in(#|$)/.test(event.request.url)) {
    const lookup = caches.match(SCOPE, { cacheName: CACHE, ignoreVary: true });
    event.respondWith(cachedOrFetched(event.request, lookup));
  } else if (address.startsWith(`${SCOPE}app-`)) {
    event.respondWith(cachedOrFetched(event.request, caches.match(address, { ignoreVary: true })));
  }
});

// The bridge's addresses, and pairing with it. The token leaves the address bar before anything
// else happens, and from then on lives only in a cookie that scripts cannot read.

const REQUEST_TIMEOUT = 5000;

/** A token that the bridge has not answered yet. @type {string | undefined} */
let waitingToken;
/** @type {string | undefined} */
let household;
/** @type {((isAccepted: boolean) => void) | undefined} */
let listener;
let wasRejected = false;

/**
 * @param {string} route
 * @param {RequestInit} [options]
 * @returns {Promise<Response>}
 */
export function request(route, options) {
  return fetch(route, { ...options, signal: AbortSignal.timeout(REQUEST_TIMEOUT) });
}

/** Offers the waiting token, which stays for another try if nobody answers. @returns {Promise<void>} */
export async function finishPairing() {
  const token = waitingToken;
  if (token === undefined) return;
  try {
    const answer = await request("pair", { method: "POST", headers: { "Holeg-Token": token } });
    if (!answer.ok && answer.status !== 401) return;
    if (answer.ok) household = (await answer.json()).household ?? undefined;
    if (waitingToken !== token) return;
    waitingToken = undefined;
    wasRejected = !answer.ok;
    listener?.(answer.ok);
  } catch {
    // The page already shows that the bridge is unreachable.
  }
}

/**
 * @param {string} link A pairing link, or only its token.
 * @returns {Promise<void>}
 */
export function pairWith(link) {
  waitingToken = /[\w-]+/.exec(link.split("#pair=").pop() ?? "")?.[0] ?? "";
  return finishPairing();
}

/** @returns {Promise<void>} */
export async function pairFromAddress() {
  const fragment = location.hash;
  if (!fragment.startsWith("#pair=")) return;
  history.replaceState(history.state, "", location.pathname + location.search);
  await pairWith(fragment);
}

// A link opened in a tab that already shows the page changes only the fragment.
addEventListener("hashchange", pairFromAddress);

/**
 * @param {(isAccepted: boolean) => void} newListener
 * @returns {void}
 */
export function onPairing(newListener) {
  listener = newListener;
  if (wasRejected) listener(false);
}

/** @returns {string | undefined} */
export function pairedHousehold() {
  return household;
}

/**
 * @param {(session: { households: string[] }) => void} answered Not called if nobody answers.
 * @returns {Promise<void>}
 */
export async function askSession(answered) {
  await finishPairing();
  const session = await request("session")
    .then((answer) => (answer.status === 401 ? { households: [] } : answer.json()))
    .catch(() => undefined);
  if (session && waitingToken === undefined) answered(session);
}

/** Set by Trunk.toml, in the one kind of header that a page can read. @returns {string | undefined} */
function bridgeBehindTrunk() {
  const [page] = /** @type {PerformanceResourceTiming[]} */ (performance.getEntriesByType("navigation"));
  return page?.serverTiming?.find(({ name }) => name === "holeg-bridge")?.description;
}

/**
 * @param {string | undefined} name
 * @returns {string}
 */
export function socketUrl(name) {
  const url = new URL(name ? `ws/${encodeURIComponent(name)}` : "ws", bridgeBehindTrunk() ?? location.href);
  return url.href.replace(/^http/, "ws");
}

/** @returns {string | undefined} */
export function householdInAddress() {
  return new URLSearchParams(location.search).get("household") ?? undefined;
}

/**
 * Keeps a reload on the household that the user has switched to.
 * @param {string} name
 * @returns {void}
 */
export function keepAddressOn(name) {
  if ((householdInAddress() ?? name) !== name) {
    history.replaceState(history.state, "", `?household=${encodeURIComponent(name)}`);
  }
}

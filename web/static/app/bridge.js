// The bridge's addresses, requests to it, and the token in the address bar.

const REQUEST_TIMEOUT = 15_000;
const SIGN_IN = "sign-in";

/** @typedef {{ from: string, status?: number, text?: string }} Answer `from` is the bridge's own word, "login" or "nobody". */

/** @type {(route: string, options: RequestInit, headers?: Record<string, string>) => Promise<Answer>} */
async function request(route, options, headers) {
  try {
    const signal = AbortSignal.timeout(REQUEST_TIMEOUT);
    const answer = await fetch(route, { ...options, headers: { "Holeg-Page": "1", ...headers }, redirect: "manual", signal });
    // What the bridge has not marked is a proxy's: its login, or its word that the bridge is away.
    const isLogin = answer.ok || [0, 401, 403, 407, 511].includes(answer.status);
    const text = answer.headers.get("Holeg-Trouble") ?? (await answer.text());
    return { from: answer.headers.get("Holeg-Bridge") ?? (isLogin ? "login" : "nobody"), status: answer.status, text };
  } catch {
    return { from: "nobody" };
  }
}

/** @type {(method: string, route: string, body: string | undefined, answered: (answer: Answer) => void) => void} */
export const ask = (method, route, body, answered) => void request(route, { method, body }).then(answered);

/** Mail and chat programs encode links, also twice, and wrap them in their own. @type {(text: string) => string | undefined} */
const linkToken = (text) => /(?:[#?&]|%(?:25)*23)pair(?:=|%(?:25)*3D)([\w-]{1,24})/i.exec(text)?.[1];

/** @type {(text: string) => string} */
export const tokenIn = (text) => linkToken(text) ?? text.normalize("NFKC").replace(/[^\w-]/g, "");

/** Any token leaves the address at once, as it may be the operator's. @type {() => string | undefined} */
function takeToken() {
  const token = linkToken(location.href);
  const query = location.search.replace(/(?:[?&]|%(?:25)*23)pair(?:=|%).*|[?&]sign-in$/i, "");
  history.replaceState(history.state, "", location.pathname + query);
  return token;
}

/** @type {(token: string) => Promise<Answer>} */
const offer = (token) => request("pair", { method: "POST" }, { "Holeg-Token": token });

const isBackFromLogin = location.search.endsWith(SIGN_IN);
let lastToken = takeToken();
/** Made while the WASM is still on its way. */
let earlyOffer = lastToken ? offer(lastToken) : undefined;

/** @type {(token: string, answered: (answer: Answer) => void) => void} */
export function pair(token, answered) {
  ((token === lastToken && earlyOffer) || offer(token)).then(answered);
  earlyOffer = undefined;
}

/** @type {((token: string) => void) | undefined} */
let linkListener;

// A link opened in a tab that already shows the page changes only the fragment.
addEventListener("hashchange", () => {
  [lastToken, earlyOffer] = [takeToken(), undefined];
  if (lastToken) linkListener?.(lastToken);
});

/** @type {(listener: (token: string) => void) => void} */
export function onLink(listener) {
  linkListener = listener;
  if (lastToken) listener(lastToken);
}

/** @type {() => string | undefined} */
export const householdInAddress = () => new URLSearchParams(location.search).get("household") ?? undefined;

/** The household whose token is in the fragment. @type {string | undefined} */
let linked;

/** A household's token goes back in, so that a QR scanner can hand the address on. @type {(name: string, token?: string) => void} */
export function keepAddressOn(name, token) {
  if (token) linked = name;
  const fragment = token ? `#pair=${token}` : linked === name ? location.hash : "";
  const query = (householdInAddress() ?? name) === name ? location.search : `?household=${encodeURIComponent(name)}`;
  history.replaceState(history.state, "", location.pathname + query + fragment);
}

/** The service worker lets this address through to the proxy. @type {(isAsked: boolean) => void} */
export function signIn(isAsked) {
  if (isBackFromLogin && performance.now() < 60_000 && !isAsked) return;
  // The fragment outlasts a login's redirects, so a link that was just scanned still pairs.
  const fragment = lastToken && !/\/(operator|stage)$/.test(location.pathname) ? `#pair=${lastToken}` : location.hash;
  location.assign(`${location.search}${location.search ? "&" : "?"}${SIGN_IN}${fragment}`);
}

/** @type {(route: string) => string} */
export function socketUrl(route) {
  // Trunk.toml names the bridge in the one kind of header that a page can read.
  const [page] = /** @type {PerformanceResourceTiming[]} */ (performance.getEntriesByType("navigation"));
  const behindTrunk = page?.serverTiming?.find(({ name }) => name === "holeg-bridge")?.description;
  return new URL(route, behindTrunk ?? location.href).href.replace(/^http/, "ws");
}

// Loads the page again when one of its files did not arrive. The build puts this into the page itself.
{
  const GIVE_UP_AFTER = 90_000;
  // With the link's token, which the app takes out of the address bar.
  const address = location.href;
  let attempts = Number(history.state?.attempts ?? 0);
  let isWaiting = false;

  /** @type {() => Promise<void>} */
  const reload = async () => {
    isWaiting = false;
    attempts += 1;
    // The browser's own error page would not try again.
    if (!(await fetch("healthz").catch(() => undefined))?.ok) return retry();
    history.replaceState({ attempts }, "", address);
    location.reload();
  };

  /** At random, or a whole hall would come back at once. @type {() => void} */
  const retry = () => {
    document.getElementById("splash")?.classList.add("failed");
    if (!isWaiting) setTimeout(reload, Math.min(2 + attempts, 15) * 1000 * (1 + Math.random()));
    isWaiting = true;
  };

  addEventListener("error", ({ target }) => target instanceof Element && target.matches("script, [rel=stylesheet]") && retry(), true);
  addEventListener("not-loaded", retry);
  setTimeout(() => document.querySelector("#splash:not(.failed)") && retry(), GIVE_UP_AFTER);
}

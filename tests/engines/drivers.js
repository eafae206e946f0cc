// Firefox and WebKit behind the few calls that the core suite needs.

import puppeteer from "puppeteer-core";
import { Daemon, freePort, onPath } from "../browser/support/daemon.js";

export async function firefox(home) {
  const executablePath = process.env.FIREFOX ?? onPath("firefox-esr") ?? onPath("firefox");
  // Its own services go to a closed port on loopback instead of out.
  const extraPrefsFirefox = { "network.proxy.type": 1, "network.proxy.socks": "127.0.0.1", "network.proxy.socks_port": await freePort(), "network.proxy.socks5_remote_dns": true };
  const browser = await puppeteer.launch({ browser: "firefox", executablePath, extraPrefsFirefox, env: { ...process.env, HOME: home }, timeout: 120_000 });
  const page = await browser.newPage();
  return {
    open: (url) => page.goto(url),
    reload: () => page.reload(),
    run: (expression) => page.evaluate(expression),
    click: (selector) => page.click(selector),
    type: async (selector, text) => {
      await page.click(selector);
      await page.keyboard.type(text);
      await page.keyboard.press("Enter");
    },
    stop: () => browser.close(),
  };
}

export async function webkit(home) {
  const port = await freePort();
  const env = { ...process.env, HOME: home, WEBKIT_DISABLE_SANDBOX_THIS_IS_DANGEROUS: "1", WEBKIT_DISABLE_COMPOSITING_MODE: "1", NO_AT_BRIDGE: "1" };
  const driver = await new Daemon(["xvfb-run", "--auto-servernum", "WebKitWebDriver", `--port=${port}`], port, env).start();
  const call = async (route, body, method = "POST") => {
    const { value } = await (await fetch(`http://127.0.0.1:${port}/session${route}`, { method, body: JSON.stringify(body) })).json();
    if (value?.error) throw new Error(`${route}: ${value.error} ${value.message}`);
    return value;
  };
  const { sessionId } = await call("", { capabilities: {} }).catch((error) => driver.stop().then(() => Promise.reject(error)));
  const session = (route, body = {}) => call(`/${sessionId}${route}`, body);
  const element = async (value) => `/element/${Object.values(await session("/element", { using: "css selector", value }))[0]}`;
  const click = async (selector) => session(`${await element(selector)}/click`);
  const ENTER = "\ue007";
  await session("/window/rect", { width: 1000, height: 900 });
  return {
    open: (url) => session("/url", { url }),
    reload: () => session("/refresh"),
    run: (expression) => session("/execute/sync", { script: `return ${expression}`, args: [] }),
    click,
    type: async (selector, text) => {
      await click(selector);
      const actions = [...text, ENTER].flatMap((value) => [{ type: "keyDown", value }, { type: "keyUp", value }]);
      await session("/actions", { actions: [{ type: "key", id: "keys", actions }] });
    },
    stop: () => call(`/${sessionId}`, undefined, "DELETE").finally(() => driver.stop()),
  };
}

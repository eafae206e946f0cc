// What real phones and their browsers do to a page.

import { PAIRED, amount, button, card, device, expect, expectReceived, names, net, status, test, toggle, visit } from "./support/index.js";

test("figures and state stay true when the browser translates the page", async ({ lab, page }) => {
  const { holeg, bridge } = await lab.live();
  await page.evaluate(() => {
    const walker = document.createTreeWalker(document.body, NodeFilter.SHOW_TEXT);
    const nodes = [];
    while (walker.nextNode()) nodes.push(walker.currentNode);
    for (const node of nodes) node.replaceWith(Object.assign(document.createElement("font"), { textContent: node.data }));
  });
  holeg.edit((list) => list.push(device("Oven", 1, -1000)));
  holeg.edit((list) => (list[0].amount = 4));
  await expect(net(page)).toHaveText("−1,300");
  await expect(page.locator(".energy strong")).toHaveText(["−1,000", "−500", "0", "+1,200", "−1,000"]);
  await bridge.stop();
  await expect(status(page)).toHaveText("Bridge unreachable");
});

test("a scanned link locks the controls, and is offered until it is answered", async ({ lab, page }) => {
  const [a, b] = [await lab.holeg([device("Kettle")]), await lab.holeg([device("Sauna")])];
  const bridge = await lab.bridge("--holeg", `a=${a.address}`, "--holeg", `b=${b.address}`, ...PAIRED);
  await visit(page, bridge.links()[0]);
  for (const isNewTab of [false, true]) {
    let lost = 0;
    await page.route("**/pair", (route) => ((lost += 1), route.abort()));
    if (isNewTab) await page.goto("about:blank");
    await page.goto(bridge.links()[isNewTab ? 0 : 2]);
    await expect.poll(() => lost).toBeGreaterThan(1);
    await expect(page.getByRole("switch")).toBeDisabled();
    await page.getByRole("switch").click({ force: true });
    await page.unroute("**/pair");
    await expect(names(page)).toHaveText([isNewTab ? "Kettle" : "Sauna"]);
  }
  expect(a.received + b.received).toBe("");
});

test("a typed amount is marked as not sent, and only its own buttons send or drop it", async ({ lab, page }) => {
  const { holeg } = await lab.live();
  await amount(page, "TV").fill("9");
  await expect(card(page, "TV")).toContainText("not sent yet");
  await toggle(page, "Light").click();
  await expectReceived(holeg, "0b 00000002 01");
  await button(page, "Drop the amount of TV").click();
  await expect(amount(page, "TV")).toHaveValue("2");
  await amount(page, "TV").fill("7");
  await button(page, "Send the amount of TV").click();
  await expectReceived(holeg, "0b 00000002 01  0a 00000000 00000007");
  await expect(card(page, "TV")).not.toContainText("not sent");
});

test("a scanner's browser can hand its address on, but never the operator's token", async ({ lab, page }) => {
  const bridge = await lab.bridge("--demo", ...PAIRED);
  await visit(page, bridge.links()[0]);
  await visit(await lab.phone(), page.url());
  const lecturer = await lab.phone();
  await visit(lecturer, bridge.links()[2].replace("operator#", "#"));
  expect(lecturer.url()).toBe(bridge.url);
});

test("a paired app can always take another link, also one that mail has wrapped", async ({ lab, page }) => {
  const bridge = await lab.bridge("--demo", ...PAIRED);
  const [control, view] = bridge.links();
  await visit(page, control.replace("#pair=", "?fbclid=1%23pair%3D") + ".");
  await button(page, "Enter another code or link").click();
  await page.getByLabel("Pairing link").fill(`https://safe.example/?url=${encodeURIComponent(view)}&data=1`);
  await button(page, "Pair").click();
  await expect(page.getByText("view only")).toBeVisible();
});

for (const [how, width, fontSize] of [["text at 200%", 390, "200%"], ["a width of 195 px", 195, "100%"]]) {
  test(`everything can be read with ${how}`, async ({ lab }) => {
    const page = await lab.phone({ viewport: { width, height: 2000 }, locale: "de" });
    const bridge = await lab.bridge("--holeg", (await lab.holeg([device("Waschmaschine", 12, -12345.5), device("Sonne", 1, 9000)])).address, "--unit", "kWh");
    await visit(page, bridge.url);
    await bridge.operate("POST", "api/rounds", { seconds: 600, netWithin: 20_000 });
    await page.evaluate((size) => (document.documentElement.style.fontSize = size), fontSize);
    await expect(page.locator(".goal")).toBeVisible();
    const faults = () => page.locator("h1, h2, .status, .goal > *, .figures p > *, .caption, .each, .energy > *, .switch, .stepper, .chip").evaluateAll((all) => {
      const parts = all.filter((part) => part.checkVisibility());
      const overlap = (one, other) => one.left < other.right - 1 && other.left < one.right - 1 && one.top < other.bottom - 1 && other.top < one.bottom - 1;
      const isFaulty = (part) => part.scrollWidth > part.clientWidth + 1 || part.getBoundingClientRect().right > innerWidth ||
        parts.some((other) => other !== part && overlap(part.getBoundingClientRect(), other.getBoundingClientRect()));
      return parts.filter(isFaulty).map((part) => part.outerHTML);
    });
    await expect.poll(faults).toEqual([]);
  });
}

for (const [lack, cause] of [[() => delete window.WebAssembly, "Lockdown Mode"], [() => delete AbortSignal.timeout, "too old"]]) {
  test(`a browser that cannot run the app is told why: ${cause}`, async ({ lab, page }) => {
    await page.addInitScript(lack);
    await page.goto((await lab.bridge("--demo")).url);
    await expect(page.getByText(cause)).toBeVisible();
    await expect(page.getByText("Try again")).toBeHidden();
  });
}

test("while HOLEG is away, a German student is asked to wait and the operator is told what to do", async ({ lab }) => {
  const holeg = await lab.holeg();
  holeg.stop();
  const bridge = await lab.bridge("--holeg", holeg.address, ...PAIRED);
  for (const [link, advice] of [[0, "Bitte warte"], [2, "Lade dort die Handheld-Klasse"]]) {
    const phone = await lab.phone({ locale: "de-DE" });
    await phone.goto(bridge.links()[link].replace("operator#", "#"));
    await expect(phone.locator(".advice")).toContainText(advice);
    await expect(phone.locator("body")).not.toContainText("refused");
  }
});

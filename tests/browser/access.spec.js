import { PAIRED, amount, button, expect, expectAccessible, expectReceived, house, manyDevices, saveScene, status, test, toggle, visit } from "./support/index.js";

for (const [colorScheme, width] of [["light", 320], ["dark", 1280]]) {
  test(`no axe violation, small target or overflow in the ${colorScheme} theme`, async ({ lab }) => {
    const page = await lab.phone({ colorScheme, viewport: { width, height: 1400 }, reducedMotion: "reduce" });
    const holeg = await lab.holeg([...house(), ...manyDevices(8)]);
    const bridge = await lab.bridge("--holeg", holeg.address, "--demo", ...PAIRED);
    const operator = bridge.links().pop();
    await page.goto(bridge.url);
    await expect(status(page)).toHaveText("Not paired");
    await expectAccessible(page);

    await visit(page, operator);
    await expectAccessible(page);
    await visit(page, bridge.url);
    await saveScene(page, "Evening");
    holeg.ignoresCommands = true;
    await toggle(page, "TV").click();
    holeg.edit((list) => (list[1].amount = 2));
    await expectAccessible(page);
    await button(page, "Save or delete scenes").click();
    await expectAccessible(page);
    await page.keyboard.press("Escape");

    holeg.stop();
    await expect(status(page)).toHaveText("HOLEG away");
    await expectAccessible(page);
    await bridge.stop();
    await expect(status(page)).toHaveText("Bridge unreachable");
    await expectAccessible(page);
  });
}

test("the keyboard works every control of a card", async ({ lab, page }) => {
  const { holeg } = await lab.live();
  await expect(toggle(page, "TV")).toBeEnabled();
  const keys = ["Tab", "Tab", "Tab", "Tab", "Space", "Tab", "Enter", "Tab", "ArrowUp", "ArrowDown", "9", "Escape", "5", "Tab", "Space"];
  for (const key of keys) await page.keyboard.press(key);
  await expectReceived(holeg, "0b 00000000 00  0d 00000000  0c 00000000  0d 00000000  0a 00000000 00000005  0c 00000000");
  await expect(amount(page, "TV")).toHaveAccessibleName("Amount of TV");
  await expect(amount(page, "TV")).toHaveValue("6");
});

test("changing figures are not announced, and motion can be turned off", async ({ lab, page }) => {
  const { holeg } = await lab.live();
  holeg.edit((list) => (list[0].amount = 5));
  await expect(amount(page, "TV")).toHaveValue("5");
  await expect(page.locator("[aria-live], [role=status], [role=alert]")).toHaveText(["Live", ""]);
  const duration = () => toggle(page, "TV").evaluate((element) => parseFloat(getComputedStyle(element, "::after").transitionDuration));
  expect(await duration()).toBeGreaterThan(0);
  await page.emulateMedia({ reducedMotion: "reduce" });
  expect(await duration()).toBe(0);
});

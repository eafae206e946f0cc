// The docs' own examples, taken from the docs.

import { execFile, spawn } from "node:child_process";
import { once } from "node:events";
import { readFileSync, writeFileSync } from "node:fs";
import { promisify } from "node:util";
import { PAIRED, button, expect, expectOfflineCopy, expectReceived, status, test, toggle, visit } from "./support/index.js";

function example(page, language) {
  const text = readFileSync(new URL(`../../docs/${page}`, import.meta.url), "utf8");
  return text.split(`\`\`\`${language}\n`)[1].split("```")[0];
}

function nginx(folder, port, location) {
  const temporary = ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"].map((kind) => `${kind}_temp_path ${folder};`).join(" ");
  const config = `daemon off; master_process off; pid ${folder}/pid; events {}
    http { access_log ${folder}/access.log; ${temporary} server { listen 127.0.0.1:${port}; ${location} } }`;
  let server;
  return {
    async start() {
      writeFileSync(`${folder}/nginx.conf`, config);
      server = spawn("nginx", ["-p", folder, "-e", "stderr", "-c", `${folder}/nginx.conf`]);
      await expect(() => fetch(`http://127.0.0.1:${port}/`)).toPass();
    },
    stop: () => server.kill() && once(server, "exit"),
  };
}

for (const ending of ["/holeg/", "/holeg"]) {
  test(`everything works through nginx at ${ending}`, async ({ lab, page, context }) => {
    const [holeg, placeholder, folder] = [await lab.holeg(), await lab.holeg(), lab.folder()];
    const site = `http://${placeholder.address}`;
    const bridge = await lab.bridge("--holeg", holeg.address, "--public-url", site + ending);
    placeholder.stop();
    await lab.run(nginx(folder, placeholder.port, example("proxy.md", "nginx").replace(":8080", `:${bridge.port}`)));
    expect(bridge.output).toContain(`${site}/holeg/#pair=`);

    const [link] = bridge.links(site + ending);
    await visit(page, link);
    expect(page.url()).toBe(`${site}/holeg/`);
    await toggle(page, "TV").click();
    await expectReceived(holeg, "0b 00000000 00");
    await expectOfflineCopy(page);
    expect(await page.evaluate(async () => (await navigator.serviceWorker.ready).scope)).toBe(`${site}/holeg/`);
    const { url, errors, manifest } = await (await context.newCDPSession(page)).send("Page.getAppManifest");
    expect([url, errors, manifest.startUrl]).toEqual([`${site}/holeg/manifest.webmanifest`, [], `${site}/holeg/`]);
    expect(await context.cookies()).toMatchObject([{ path: "/holeg" }]);

    await visit(page, bridge.links(`${site}/holeg/`)[2]);
    await expect(button(page, "View-only codes")).toBeVisible();
    await bridge.stop();
    await page.goto(`${site}/holeg/`);
    await expect(status(page)).toHaveText("Bridge unreachable");
    expect(readFileSync(`${folder}/access.log`, "utf8")).not.toContain(link.split("=")[1]);
  });
}

test("the ten-line script reads an Update and sends a command", async ({ lab }) => {
  const script = example("scripting.md", "js");
  expect(script.trim().split("\n").length).toBeLessThanOrEqual(10);
  for (const [dialect, bytes] of [["java", "0c 00000000"], ["documented", "0000000c 00000000"]]) {
    const holeg = await lab.holeg(undefined, dialect);
    const bridge = await lab.bridge("--holeg", holeg.address, ...PAIRED);
    const env = { TOKEN: bridge.links()[0].split("=")[1] };
    const source = script.replace(":8080", `:${bridge.port}`);
    const { stdout } = await promisify(execFile)(process.execPath, ["--input-type=module", "--eval", source], { env });
    expect(stdout).toBe("4 elements, the first is TV\n");
    await expectReceived(holeg, bytes);
  }
});

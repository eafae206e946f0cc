// The real binary.

import { spawn } from "node:child_process";
import { once } from "node:events";
import { fileURLToPath } from "node:url";

const built = (path) => fileURLToPath(new URL(`../../../target/${path}/holeg-bridge`, import.meta.url));
export const BINARY = process.env.BRIDGE_BINARY ?? built("release");
export const NEXT_BINARY = process.env.NEXT_BRIDGE_BINARY ?? built("next");

export class Bridge {
  port = 0;
  output = "";
  log = "";
  url = "";
  variables = {};
  /** A program that starts the binary, such as an emulator. @type {string[]} */
  launcher = [];

  constructor(options = [""]) {
    this.options = options;
  }

  /** Starting again takes the same port. */
  async start(binary = BINARY) {
    const env = { HOLEG_SECRET: "a secret only for the tests", ...this.variables };
    const [program, ...words] = [...this.launcher, binary];
    this.process = spawn(program, [...words, ...this.options, "--listen", String(this.port)], { env });
    this.output = "";
    await new Promise((resolve, reject) => {
      this.process.stderr.on("data", (text) => (this.log += text));
      this.process.stdout.setEncoding("utf8").on("data", (text) => (this.output += text).includes("Ctrl-C") && resolve());
      this.process.on("error", reject).on("close", () => reject(new Error(`the bridge exited: ${this.log}`)));
    });
    this.port = Number(/listening on \S+:(\d+)/.exec(this.output)[1]);
    this.url = `http://127.0.0.1:${this.port}/`;
    return this;
  }

  /** The printed links on loopback: control and view for each household, then the operator's. */
  links(base = this.url) {
    return [...this.output.matchAll(/(operator)?#pair=\S+/g)].map(([ending]) => base + ending);
  }

  /** The value of the one series of this name, with this label if one is given. */
  async metric(name, label = "") {
    const lines = (await (await fetch(`${this.url}metrics`)).text()).split("\n");
    const series = lines.filter((line) => line.split(/[{ ]/)[0] === name && line.includes(label));
    if (series.length !== 1) throw new Error(`${series.length} series are ${name} ${label}`);
    return Number(series[0].split(" ").pop());
  }

  refused(reason) {
    return this.metric("holeg_commands_refused_total", `reason="${reason}"`);
  }

  /** A request with the operator's rights, which must succeed. */
  async operate(method, route, body) {
    const headers = { Authorization: `Bearer ${this.links().pop()?.split("=")[1]}` };
    const answer = await fetch(this.url + route, { method, headers, body: JSON.stringify(body) });
    if (!answer.ok) throw new Error(await answer.text());
    return answer.json();
  }

  async stop() {
    if (this.process.exitCode === null && this.process.kill()) await once(this.process, "exit");
  }
}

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
  url = "";

  constructor(options = [""]) {
    this.options = options;
  }

  /** Starting again takes the same port. */
  async start(binary = BINARY) {
    const env = { HOLEG_SECRET: "a secret only for the tests" };
    this.process = spawn(binary, [...this.options, "--listen", String(this.port)], { env });
    this.output = "";
    await new Promise((resolve, reject) => {
      let log = "";
      this.process.stderr.on("data", (text) => (log += text));
      this.process.stdout.setEncoding("utf8").on("data", (text) => (this.output += text).includes("Ctrl-C") && resolve());
      this.process.on("error", reject).on("close", () => reject(new Error(`the bridge exited: ${log}`)));
    });
    this.port = Number(/listening on \S+:(\d+)/.exec(this.output)[1]);
    this.url = `http://127.0.0.1:${this.port}/`;
    return this;
  }

  /** The printed links on loopback: control and view for each household, then the operator's. */
  links(base = this.url) {
    return [...this.output.matchAll(/(operator)?#pair=\S+/g)].map(([ending]) => base + ending);
  }

  async metric(part) {
    const lines = (await (await fetch(`${this.url}metrics`)).text()).split("\n");
    return Number(lines.find((line) => !line.startsWith("#") && line.includes(part)).split(" ").pop());
  }

  async stop() {
    if (this.process.exitCode === null && this.process.kill()) await once(this.process, "exit");
  }
}

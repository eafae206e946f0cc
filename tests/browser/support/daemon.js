// Other programs that a test needs running.

import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync } from "node:fs";
import { connect, createServer } from "node:net";
import { delimiter, join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";

export const onPath = (name = "") => (process.env.PATH ?? "").split(delimiter).map((folder) => join(folder, name)).find(existsSync);

export async function freePort() {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = server.address();
  await once(server.close(), "close");
  return port;
}

/** Waits until `condition` gives something true, for at most a minute. */
export async function until(what, condition) {
  for (const end = Date.now() + 60_000; Date.now() < end; await sleep(50)) {
    const outcome = await Promise.resolve().then(condition).catch(() => false);
    if (outcome) return outcome;
  }
  throw new Error(`timed out waiting for ${what}`);
}

export class Daemon {
  log = "";

  /** It counts as started once `port` on loopback takes connections. */
  constructor(words, port, env = process.env) {
    Object.assign(this, { words, port, env });
  }

  async start() {
    const [program, ...words] = this.words;
    this.process = spawn(program, words, { env: this.env, stdio: ["ignore", "ignore", "pipe"], detached: true });
    this.process.stderr.on("data", (text) => (this.log += text));
    const isListening = async () => {
      const socket = connect(this.port, "127.0.0.1");
      return once(socket, "connect").then(() => socket.destroy());
    };
    await until(program, isListening).catch(() => Promise.reject(new Error(`${program} did not start: ${this.log}`)));
    return this;
  }

  /** With all that it has started. */
  async stop() {
    if (this.process.exitCode !== null || this.process.signalCode) return;
    process.kill(-this.process.pid);
    await once(this.process, "exit");
  }
}

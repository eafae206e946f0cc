// A TCP relay between browser and bridge that can fail as Wi-Fi does, and counts bytes.

import { once } from "node:events";
import { connect, createServer } from "node:net";
import { setTimeout as sleep } from "node:timers/promises";

export class Wifi {
  downloaded = 0;
  socketAttempts = 0;
  /** The paths that were asked for. @type {string[]} */
  requests = [];
  /** While true, new WebSocket handshakes get no answer. */
  swallowsHandshakes = false;
  /** Milliseconds by which the bridge's bytes on WebSockets come late. */
  delay = 0;
  webSockets = new Set();
  sockets = new Set();

  constructor(bridge) {
    this.bridge = bridge;
  }

  async start() {
    this.server = createServer((phone) => this.relay(phone));
    await once(this.server.listen(0, "127.0.0.1"), "listening");
    this.port = this.server.address().port;
    this.url = `http://127.0.0.1:${this.port}/`;
    return this;
  }

  relay(phone) {
    const bridge = connect(this.bridge.port, "127.0.0.1");
    for (const [from, to] of [[phone, bridge], [bridge, phone]]) {
      this.sockets.add(from);
      from.on("error", () => to.destroy()).on("end", () => setImmediate(() => to.end()));
    }
    phone.on("data", (bytes) => {
      this.requests.push(/^GET (\S*)/.exec(bytes.toString("latin1"))?.[1] ?? "");
      if (/^GET \S*\/ws/.test(bytes.toString("latin1"))) {
        this.socketAttempts += 1;
        if (this.swallowsHandshakes) return;
        this.webSockets.add(phone).add(bridge);
      }
      bridge.write(bytes);
    });
    let late = Promise.resolve();
    bridge.on("data", (bytes) => {
      this.downloaded += bytes.length;
      if (!this.webSockets.has(phone)) return phone.write(bytes);
      late = Promise.all([late, this.delay && sleep(this.delay)]).then(() => phone.write(bytes));
    });
  }

  /** Holds the open WebSockets' bytes back without closing them. Returns how to release them. */
  freeze() {
    const frozen = [...this.webSockets];
    frozen.forEach((socket) => socket.pause());
    return () => frozen.forEach((socket) => socket.resume());
  }

  stop() {
    this.server.close();
    this.sockets.forEach((socket) => socket.destroy());
  }
}

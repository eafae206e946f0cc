// @ts-check
// A relay with a slow network's latency and bandwidth. Unlike Chromium's own throttling, it also
// slows TCP handshakes and the service worker.

import { once } from "node:events";
import { connect, createServer } from "node:net";

const BYTES_PER_MILLISECOND = 1_600_000 / 8 / 1000;
const ROUND_TRIP = 150;
const PACKET = 1460;

/**
 * @param {number} target A port on loopback.
 * @returns {Promise<{ port: number, stop: () => void }>}
 */
export async function slowNetwork(target) {
  const freeAt = { up: 0, down: 0 };
  /**
   * @param {import("node:net").Socket} from
   * @param {import("node:net").Socket} to
   * @param {"up" | "down"} direction
   * @param {number} openAt
   * @returns {void}
   */
  function carry(from, to, direction, openAt) {
    let queue = Promise.resolve();
    /** @type {(time: number, action: () => void) => void} */
    const at = (time, action) => {
      queue = queue.then(() => new Promise((resolve) => setTimeout(resolve, time - performance.now()))).then(action);
    };
    from.on("data", (/** @type {Buffer} */ bytes) => {
      for (let start = 0; start < bytes.length; start += 4 * PACKET) {
        const part = bytes.subarray(start, start + 4 * PACKET);
        freeAt[direction] = Math.max(freeAt[direction], performance.now()) + part.length / BYTES_PER_MILLISECOND;
        at(Math.max(freeAt[direction], openAt) + ROUND_TRIP / 2, () => to.write(part));
      }
    });
    from.on("error", () => to.destroy()).on("end", () => at(0, () => to.end()));
  }
  const server = createServer({ noDelay: true }, (browser) => {
    const bridge = connect({ port: target, host: "127.0.0.1", noDelay: true });
    carry(browser, bridge, "up", performance.now() + ROUND_TRIP);
    carry(bridge, browser, "down", 0);
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  const { port } = /** @type {import("node:net").AddressInfo} */ (server.address());
  return { port, stop: () => server.close() };
}

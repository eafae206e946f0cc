import { onPath } from "./daemon.js";

/** A name for loopback that Chromium does not count as secure, like an address on a LAN. */
export const LAN_HOST = "laptop.test";

export const launchOptions = {
  executablePath: process.env.CHROMIUM ?? onPath("chromium"),
  args: ["--disable-quic", `--host-resolver-rules=MAP ${LAN_HOST} 127.0.0.1, MAP * ~NOTFOUND, EXCLUDE 127.0.0.1, EXCLUDE localhost`],
};

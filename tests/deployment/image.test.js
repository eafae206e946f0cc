// The container image. scripts/test-deployment prepares it.

import assert from "node:assert/strict";
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { chownSync, mkdirSync, readFileSync, readdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { after, before, describe, test } from "node:test";
import { Holeg } from "../browser/support/holeg.js";
import { relayCommand } from "./relay.js";

const { BUILDER_STAGE } = process.env;
const timeout = 120_000;

describe("the image", { skip: !BUILDER_STAGE && "needs Linux and root" }, () => {
  const inStore = (name) => join(BUILDER_STAGE, "..", name);
  const store = () => ["--storage-driver", "vfs", "--root", inStore("storage"), "--runroot", inStore("run")];
  const buildah = (...words) => String(execFileSync("buildah", [...store(), ...words])).trim();
  const limits = ["--ulimit", "nofile=4096:4096", "--ulimit", "nproc=1024:1024"];
  let config;
  let files;

  before(() => {
    const project = new URL("../..", import.meta.url).pathname;
    const finalStage = readFileSync(join(project, "Dockerfile"), "utf8").split(/^(?=FROM )/m).pop();
    writeFileSync(inStore("Dockerfile"), `FROM scratch AS builder\nCOPY . /\n${finalStage}`);
    buildah("build", "--isolation", "chroot", "--format", "docker", "--tag", "holeg", "--file", inStore("Dockerfile"), BUILDER_STAGE);
    config = JSON.parse(buildah("inspect", "--type", "image", "holeg")).Docker.config;
    buildah("from", ...limits, "--pull-never", "--name", "bridge", "holeg");
    files = buildah("mount", "bridge");
  });
  after(() => buildah("rm", "--all"));

  test("holds one binary of at most 15 MB", () => {
    assert.deepEqual(readdirSync(files, { recursive: true }).sort(), ["data", "holeg-bridge"]);
    assert.ok(readFileSync(join(files, "holeg-bridge")).length <= 15_000_000);
  });

  /** Runs the image's entry point as a runtime would: as its user and as PID 1. */
  async function run(context, variables, { volume, access = "ro" } = {}) {
    for (const folder of ["dev", "etc", "proc"]) mkdirSync(join(files, folder), { recursive: true });
    writeFileSync(join(files, "etc/hosts"), "127.0.0.1 host.docker.internal\n");
    const mounts = `
      mount --bind -o ${access} "$0" "$0"
      mount -t proc none "$0/proc"
      mount -t tmpfs none "$0/dev"
      for name in random urandom; do touch "$0/dev/$name"; mount --bind /dev/$name "$0/dev/$name"; done
      ${volume ? `mount --bind "${volume}" "$0/data"` : ""}
    `;
    const [user, group] = config.User.split(":");
    const enter = `exec unshare --pid --fork --root "$0" --setuid ${user} --setgid ${group} "$@"`;
    const env = { PATH: process.env.PATH, ...Object.fromEntries(config.Env.filter((line) => line.startsWith("HOLEG_")).map((line) => line.split("="))), ...variables };
    const child = spawn("unshare", ["--mount", "sh", "-ec", mounts + enter, files, ...config.Entrypoint], { env, detached: true });
    // The whole group, since unshare passes no signal on to the bridge.
    context.after(() => child.exitCode === null && process.kill(-child.pid, "SIGKILL"));
    let output = "";
    await new Promise((resolve, reject) => {
      const note = (text) => (output += text).includes("Ctrl-C") && output.includes("connected to HOLEG") && resolve();
      [child.stdout, child.stderr].forEach((stream) => stream.on("data", note));
      child.on("close", () => reject(new Error(output)));
    });
    const id = Number(execFileSync("sh", ["-c", `grep -ls '^PPid:.${child.pid}$' /proc/[0-9]*/status || true`]).toString().split("/")[2]);
    const stop = async () => process.kill(id, "SIGTERM") && (await once(child, "exit"))[0];
    const status = readFileSync(`/proc/${id}/status`, "utf8");
    return { output, status, stop, port: /listening on 0\.0\.0\.0:(\d+)/.exec(output)[1], token: /#pair=(\S+)/.exec(output)[1] };
  }

  test("relays from a named host, is healthy, and stops on SIGTERM as an unprivileged PID 1 on a read-only root", { timeout }, async (context) => {
    const holeg = await new Holeg().start();
    context.after(() => holeg.stop());
    const bridge = await run(context, { HOLEG_HOLEG: `host.docker.internal:${holeg.port}`, HOLEG_LISTEN: "0" });
    assert.match(bridge.status, /^Uid:\t65532/m);
    assert.match(bridge.status, /^NSpid:.*\t1$/m);
    assert.match(bridge.output, /secret cannot be kept/);
    assert.match(bridge.output, /needs --public-url/);
    await relayCommand(bridge.port, holeg, bridge.token);

    const health = () => buildah("run", "--isolation", "chroot", "--env", `HOLEG_LISTEN=${bridge.port}`, "bridge", ...config.Healthcheck.Test.slice(1));
    assert.equal(health(), "ok");
    assert.equal(await bridge.stop(), 0);
    assert.throws(health);
  });

  test("keeps its secret in a volume", { timeout }, async (context) => {
    const volume = inStore("volume");
    mkdirSync(volume);
    chownSync(volume, 65532, 65532);
    const variables = { HOLEG_DEMO: "true", HOLEG_LISTEN: "0", HOLEG_PUBLIC_URL: "http://example.org:8080" };
    const [first, second] = [await run(context, variables, { volume }), await run(context, variables, { volume })];
    assert.ok(second.output.includes(`http://example.org:8080/#pair=${first.token}`));
    assert.doesNotMatch(first.output, /cannot be kept/);
  });

  test("warns of a secret that would go with the container", { timeout }, async (context) => {
    const { output } = await run(context, { HOLEG_DEMO: "true", HOLEG_LISTEN: "0" }, { access: "rw" });
    assert.match(output, /not in a volume/);
  });
});

import { spawnSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { MAX_SLOT_MS } from "../../src/protocol/band-plan.js";
import { EXIT_STATUS } from "../../src/runtime/errors.js";
import { packagePath } from "../../src/runtime/package-path.js";
import { SystemdNotifier } from "../../src/daemon/systemd.js";
import { lacksProgram, scratchFolder } from "../support/environment.js";
import { notifySocket } from "../support/notify-socket.js";

const UNITS = ["bs", "rx"].map((role) => packagePath(`systemd/sassd-${role}@.service`));

describe.skipIf(lacksProgram("systemd-analyze", "systemd"))("systemd-analyze", () => {
  const analyze = (...args) => spawnSync("systemd-analyze", args, { encoding: "utf8" });

  test("verifies the units without a remark", () => {
    const { status, stderr } = analyze("verify", ...UNITS);
    expect([status, stderr.split("\n").filter((line) => line.includes("sassd"))]).toEqual([0, []]);
  });

  test.each(UNITS)("rates the exposure of %s at 3.0 or less", (unit) => {
    const { stdout } = analyze("security", "--offline=true", unit);
    expect(Number(/Overall exposure level for \S+ ([\d.]+)/.exec(stdout)[1])).toBeLessThanOrEqual(3);
  });
});

describe("the units", () => {
  const [baseStation, receiver] = UNITS.map((unit) => readFileSync(unit, "utf8"));
  const valueOf = (key) => new RegExp(`^${key}=(.*)`, "m").exec(baseStation)[1];

  test("differ only in what they run", () => {
    const common = (text) => text.split("\n").filter((line) => !/^(#|Description|Exec)/.test(line));
    expect(common(receiver)).toEqual(common(baseStation));
  });

  test("restart after every failure but those that need a person", () => {
    const final = valueOf("RestartPreventExitStatus").split(" ").map(Number);
    const kinds = Object.keys(EXIT_STATUS).filter((kind) => final.includes(EXIT_STATUS[kind]));
    expect(kinds).toEqual(["usage", "setup"]);
  });

  test("give the watchdog time for three of the longest slots", () => {
    expect(1000 * parseInt(valueOf("WatchdogSec"))).toBeGreaterThanOrEqual(3 * MAX_SLOT_MS);
  });
});

describe.skipIf(process.platform !== "linux")("the notifier", () => {
  function notifierAt(address, environment = {}) {
    const socket = notifySocket(address);
    const clock = { timeMs: 0, nowMs: () => clock.timeMs };
    const notifier = new SystemdNotifier({ NOTIFY_SOCKET: address, ...environment }, clock);
    return { socket, clock, notifier };
  }

  test.each([
    ["a path", () => join(scratchFolder(), "notify")],
    ["an abstract name", () => `@sassd-test-${process.pid}`],
  ])("reaches %s, says each thing once, and keeps the status to one line", (_, address) => {
    const { socket, clock, notifier } = notifierAt(address());
    for (let count = 0; count < 2; count++) notifier.ready();
    notifier.alive("locked\nMAINPID=1");
    for (let count = 0; count < 2; count++) notifier.stopping();
    clock.timeMs += 5000;
    notifier.alive("locked");
    expect(socket.read()).toEqual([
      "READY=1",
      "WATCHDOG=1",
      "STATUS=locked\\x0aMAINPID=1",
      "STOPPING=1",
      "STATUS=stopping",
    ]);
  });

  test.each([
    [{}, 4],
    [{ WATCHDOG_USEC: "30000000" }, 4],
    [{ WATCHDOG_USEC: "2000000" }, 8],
  ])("with %j pings %i times in 4 s", (environment, count) => {
    const { socket, clock, notifier } = notifierAt(join(scratchFolder(), "notify"), environment);
    for (; clock.timeMs < 4000; clock.timeMs += 50) notifier.alive("running");
    expect(socket.read().filter((line) => line === "WATCHDOG=1")).toHaveLength(count);
  });

  test("does not wait for a full queue, and says READY once there is room", () => {
    const { socket, clock, notifier } = notifierAt(join(scratchFolder(), "notify"));
    for (let count = 0; count < 5000; count++, clock.timeMs += 1000) notifier.alive("starting");
    notifier.ready();
    expect(socket.read()).not.toContain("READY=1");
    notifier.alive("running");
    expect(socket.read()).toEqual(["READY=1", "WATCHDOG=1", "STATUS=running"]);
  });

  test("shrugs off an address that leads nowhere", () => {
    for (const address of [undefined, "", "relative", join(scratchFolder(), "x"), `/${"x".repeat(200)}`]) {
      expect(() => new SystemdNotifier({ NOTIFY_SOCKET: address }).ready()).not.toThrow();
    }
  });
});

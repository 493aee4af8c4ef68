import { spawn } from "node:child_process";
import { once } from "node:events";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { SASSD, scratchFolder } from "../support/environment.js";
import { until } from "../../bench/support/usb-rig.js";

const PLAN = "--radio mock --channels 914M:915M:250k --tuning span --slot 60ms";

function start(call, air, stdio) {
  const child = spawn(process.execPath, [SASSD, ...`${call} ${PLAN} --air ${air}`.split(" ")], { stdio });
  onTestFinished(() => void child.kill("SIGKILL"));
  return child;
}

test("a receiver whose output is closed keeps its slots, and counts what it dropped", async () => {
  const air = join(scratchFolder(), "air");
  const baseStation = start("bs", air, ["pipe", "ignore", "ignore"]);
  baseStation.stdin.on("error", () => {}).write("a line\n".repeat(100_000));
  const receiver = start("rx --log-level debug", air, ["ignore", "pipe", "pipe"]);
  receiver.stdout.destroy();
  let log = "";
  receiver.stderr.on("data", (text) => (log += text));
  await until(() => log.split('"outcome":"delivered"').length > 10, 60_000);
  receiver.kill();

  expect(await once(receiver, "close")).toEqual([0, null]);
  const summary = JSON.parse(log.trim().split("\n").at(-1));
  expect(summary.droppedMessages).toBe(summary.messages);
  expect(summary.messages).toBeGreaterThan(10);
});

test("a base station whose log is closed runs its slots to the end", async () => {
  const baseStation = start("bs --input none --slots 20 --log-level debug", join(scratchFolder(), "air"));
  baseStation.stderr.destroy();
  expect(await once(baseStation, "exit")).toEqual([0, null]);
});

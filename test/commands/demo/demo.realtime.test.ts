import { execFile, spawn } from "node:child_process";
import { join } from "node:path";
import { promisify } from "node:util";
import { expect, onTestFinished, test } from "vitest";
import { DEMO_RECEIVERS, Scene } from "../../../src/commands/demo/scene.js";
import { packagePath } from "../../../src/runtime/package-path.js";
import { VirtualClock } from "../../../src/runtime/virtual-clock.js";
import { lacksProgram, SASSD, sassd, scratchFolder } from "../../support/environment.js";

const run = promisify(execFile);

test("off a terminal the demo prints plain lines, with a lock and messages", () => {
  const { status, stdout } = sassd(["demo", "--slots", "16"]);
  expect(status).toBe(0);
  expect(stdout).not.toContain("\x1b");
  expect(stdout).toMatch(/A locked after \d+ slots/);
  // Each message stands under the slot that carried it.
  expect(stdout).toMatch(/slot 15 .*A on 4: delivered\n( +A received: .*\n)? +A received: Hello number 15\n/);
});

test("its receivers miss no line for having started late, though one drives through town", async () => {
  const lines = new Map(DEMO_RECEIVERS.map(({ name }) => [name, []]));
  const onMessage = (name, bytes) => lines.get(name).push(Buffer.from(bytes).toString());
  await new Scene(new VirtualClock(), 1).play(50, new AbortController().signal, { onEvent() {}, onMessage });
  for (const received of lines.values()) {
    expect(received.length).toBeGreaterThan(44);
    expect(received).toEqual(received.map((_, index) => `Hello number ${index + 1}`));
  }
});

test("the demo fails if nothing arrived", () => {
  const { status, stderr } = sassd(["demo", "--slots", "2"]);
  expect([status, stderr]).toEqual([1, "sassd: No message arrived. Try more --slots.\n"]);
});

test.skipIf(lacksProgram("script", "bsdutils"))("on a terminal it draws a row for each channel", async () => {
  const command = `"${process.execPath}" "${SASSD}" demo --slots 3`;
  const env = { ...process.env, TERM: "xterm" };
  const { stdout } = await run("script", ["-qc", command, "/dev/null"], { env });
  expect(new Set(stdout.match(/\d {2}91\d\.\d{3}/g)).size).toBe(8);
  expect(stdout).toContain("■");
});

test("examples/print-messages.js hears `sassd bs` on the mock air that processes share", async () => {
  const env = { ...process.env, SASS_AIR: join(scratchFolder(), "air") };
  const baseStation = spawn(process.execPath, [SASSD, "bs"], { env, stdio: ["pipe", "ignore", "ignore"] });
  onTestFinished(() => void baseStation.kill("SIGKILL"));
  baseStation.stdin.on("error", () => {}).write("tab\there\n".repeat(50_000));
  const { stdout } = await run(process.execPath, [packagePath("examples/print-messages.js")], { env });
  expect(stdout).toBe('line "tab\\there"\n'.repeat(5));
});

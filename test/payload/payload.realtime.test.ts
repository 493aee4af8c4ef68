import { spawn } from "node:child_process";
import { createSocket } from "node:dgram";
import { once } from "node:events";
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { expect, onTestFinished, test, vi } from "vitest";
import { seededBytes } from "../../bench/support/payload.js";
import { sassd, SASSD, scratchFolder } from "../support/environment.js";

const PATIENCE = { timeout: 60_000, interval: 20 };

/** A daemon on the folder's own mock air. `logged` waits for a record of an event. */
function daemon(folder, commandLine) {
  const shared = "--radio mock --air air --channels 914M:915M:250k";
  const child = spawn(process.execPath, [SASSD, ...`${commandLine} ${shared}`.split(" ")], { cwd: folder });
  const closed = once(child, "close");
  const kill = async () => void (child.kill("SIGKILL"), await closed);
  onTestFinished(kill);
  const [records, lines] = [[], []];
  createInterface(child.stderr).on("line", (line) => records.push(JSON.parse(line)));
  createInterface(child.stdout).on("line", (line) => lines.push(line));
  const logged = (name, condition = () => true) =>
    vi.waitUntil(() => records.find((record) => record.event === name && condition(record)), PATIENCE);
  return { stdin: child.stdin, lines, logged, kill };
}

test("signed and coded, a file, a line and a datagram pass between two processes", async () => {
  const folder = scratchFolder();
  const content = seededBytes(16_000);
  writeFileSync(join(folder, "map.bin"), content);
  expect(sassd(["keygen"], { cwd: folder }).status).toBe(0);
  const socket = createSocket("udp4");
  onTestFinished(() => void socket.close());
  await once(socket.bind(0, "127.0.0.1"), "listening");

  const baseStation = daemon(folder, "bs --file map.bin --udp-in 0 --erasure-coding --sign-key sass.key");
  const receive = (outputDir) =>
    daemon(folder, `rx --output-dir ${outputDir} --udp-out ${socket.address().port} --verify-key sass.pub`);
  const [receiver, victim] = [receive("received"), receive("killed")];

  await victim.logged("file-progress");
  await victim.kill();
  expect(readdirSync(join(folder, "killed"))).toEqual([]);

  const { msg } = await receiver.logged("file-progress", ({ remainingS }) => remainingS > 0);
  expect(msg).toMatch(/^map\.bin: \d+ %.* left/);
  const { path } = await receiver.logged("file-done");
  expect(readFileSync(path).equals(content)).toBe(true);

  const datagram = seededBytes(1200);
  socket.send(datagram, (await baseStation.logged("udp-in")).port, "127.0.0.1");
  baseStation.stdin.write("a line\n");
  expect((await once(socket, "message"))[0]).toEqual(datagram);
  await vi.waitFor(() => expect(receiver.lines).toEqual(["a line"]), PATIENCE);
});

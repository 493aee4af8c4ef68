import { spawn } from "node:child_process";
import { once } from "node:events";
import { readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { describe, expect, test } from "vitest";
import { encodeLines } from "./link-support.js";
import { sassd, SASSD } from "../../support/environment.js";
import { lacksUsbBench, until, usbBench } from "../../support/usb-bench.js";

const words = (text) => text.split(" ");
const records = (stderr) => String(stderr).trim().split("\n").map(JSON.parse);

describe.skipIf(lacksUsbBench())("with the stock tools", () => {
  test("what encode writes, hackrf_transfer plays, rtl_sdr captures and decode prints", async () => {
    const bench = await usbBench({
      devices: [
        { model: "hackrf", crystalPpm: 20 },
        { model: "rtlsdr", controlMs: 0.05, crystalPpm: -25 },
      ],
    });
    const lines = Array.from({ length: 8 }, (_, number) => `message ${number}`);
    const sent = await encodeLines(lines, "bursts.cs8", { rate: "2M" });
    const capture = join(bench.folder, "capture_915M_1024k.cu8");
    const dongle = bench.start("rtl_sdr", [...words("-f 915e6 -s 1024000 -g 29.7 -b 16384"), capture]);
    await until(() => bench.devices[1].state().mode === "receive");
    // Twice over, so that a loaded machine may lose samples in one of them.
    for (let play = 0; play < 2; play++) {
      await bench.run("hackrf_transfer", ["-t", sent, ...words("-f 915300000 -s 2000000 -x 6")]);
    }
    const sizeAtEnd = statSync(capture).size;
    await until(() => statSync(capture).size > sizeAtEnd + 300_000);
    dongle.child.kill("SIGINT");
    await dongle.ended;

    const { status, stdout, stderr } = sassd(["decode", capture, "--log-level", "debug"]);
    expect([status, stdout.trim().split("\n").sort()]).toEqual([0, lines]);
    expect(records(stderr)[0].frequencyHz).toBeCloseTo(915.3e6 * (1 + 45e-6), -4);
  });
});

describe("sassd decode in a pipeline", () => {
  const pipeArguments = [SASSD, ...words("decode - --format cs8 --rate 250k")];

  test("takes encode's standard output, prints bytes as they were, and names another network", async () => {
    const input = Buffer.from("caf\xe9\r\n\x1b[2J\n", "latin1");
    const encoded = sassd(words("encode --output - --format cs8 --rate 250k"), { input, encoding: "buffer" });
    const foreign = readFileSync(await encodeLines(["other"], "x_250k.cs8", { network: "7" }));
    const { status, stdout, stderr } = sassd(pipeArguments.slice(1), {
      input: Buffer.concat([encoded.stdout, foreign]),
      encoding: "buffer",
    });
    expect([status, stdout]).toEqual([0, input]);
    expect(records(stderr)).toMatchObject([
      { event: "burst-ignored", msg: expect.stringContaining("give --network 7") },
      { event: "summary", bursts: 2, messages: 2, ignored: { "other-network": 1 } },
    ]);
  });

  test("waits for a slow reader, and ends quietly when the reader leaves", async () => {
    const lines = Array.from({ length: 60 }, (_, number) => `${number}`.padEnd(2000, "x"));
    const path = await encodeLines(lines, "x_250k.cs8");
    const through = (reader) => {
      const script = `set -o pipefail; "$0" "$1" decode "$2" --log-level warn | { ${reader}; }`;
      const child = spawn("bash", ["-c", script, process.execPath, SASSD, path]);
      const output = [];
      for (const stream of [child.stdout, child.stderr]) stream.on("data", (chunk) => output.push(chunk));
      return once(child, "close").then(([status]) => [status, Buffer.concat(output).toString()]);
    };
    const [slow, gone] = await Promise.all([through("read -r; sleep 1; cat"), through("head -n 1")]);
    expect(slow).toEqual([0, `${lines.slice(1).join("\n")}\n`]);
    expect(gone).toEqual([0, `${lines[0]}\n`]);
  });

  test("prints as samples arrive, and a signal ends it while the pipe is stalled", async () => {
    const child = spawn(process.execPath, pipeArguments);
    child.stdin.write(readFileSync(await encodeLines(["live"], "x_250k.cs8", { gap: "100ms" })));
    expect(String(await once(child.stdout, "data"))).toBe("live\n");
    await sleep(50);
    child.kill("SIGINT");
    const [[stderr], ended] = await Promise.all([once(child.stderr, "data"), once(child, "close")]);
    expect([ended, records(stderr)]).toMatchObject([[0, null], [{ event: "summary", messages: 1 }]]);
  });
});

// Peak memory of decode and sense on 40 MB and on 4 GB, and decode's speed.
// Usage: node bench/recordings.js [LARGE_MEGABYTES]
import { spawn } from "node:child_process";
import { once } from "node:events";
import { closeSync, mkdtempSync, openSync, rmSync, writeSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { pipeline } from "node:stream/promises";
import { fileURLToPath } from "node:url";
import { modulate } from "../dist/waveforms/gmsk/modulator.js";
import { sampleBytes } from "../dist/recording/sample-bytes.js";
import { seededRandom } from "../dist/runtime/random.js";
import { lineBursts } from "../dist/commands/encode/line-bursts.js";
import { addNoise, addSignal } from "./support/gmsk-channel.js";

const MAIN = fileURLToPath(new URL("../dist/commands/main.js", import.meta.url));
const REPORT_USAGE = `data:text/javascript,import { writeSync } from "node:fs";
  process.on("exit", () => writeSync(3, JSON.stringify(process.resourceUsage())));`;
const PIECE_SAMPLES = 500_000;
const BYTES_A_SAMPLE = { cf32: 8, cu8: 2 };
const SIZES_MB = [40, Number(process.argv[2] ?? 4000)];

/** Noise, with one new message in each piece. */
async function* pieces(count, sampleRateHz, format) {
  const noise = addNoise(new Float32Array(2 * PIECE_SAMPLES), 1e-3, seededRandom(1));
  const lines = Array.from({ length: count }, (_, number) => Buffer.from(`message ${number}`));
  for await (const bytes of lineBursts(lines, { networkId: 1 })) {
    const burst = modulate(bytes, { sampleRateHz, offsetHz: 20e3 });
    yield sampleBytes(addSignal(noise.slice(), burst, PIECE_SAMPLES / 2, 0.2), format);
  }
}

async function run(args, input = []) {
  const child = spawn(process.execPath, ["--import", REPORT_USAGE, MAIN, ...args], {
    stdio: ["pipe", "pipe", "pipe", "pipe"],
  });
  const texts = ["", "", "", ""];
  for (const fd of [1, 2, 3]) child.stdio[fd].on("data", (text) => (texts[fd] += text));
  const [[status]] = await Promise.all([once(child, "close"), pipeline(input, child.stdin)]);
  if (status !== 0) throw new Error(`sassd ${args.join(" ")} failed: ${texts[2]}`);
  const { maxRSS, userCPUTime, systemCPUTime } = JSON.parse(texts[3]);
  const lineCount = texts[1].split("\n").length - 1;
  return { peakMB: (maxRSS * 1024) / 1e6, cpuS: (userCPUTime + systemCPUTime) / 1e6, lineCount };
}

async function measureMemory() {
  const stream = "- --format cf32 --rate 2.4M --frequency 915M".split(" ");
  const rows = {};
  for (const [command, ...flags] of [
    ["decode", "--channels", "915M"],
    ["sense", "--json"],
  ]) {
    const results = [];
    for (const sizeMB of SIZES_MB) {
      const count = Math.round((sizeMB * 1e6) / (PIECE_SAMPLES * BYTES_A_SAMPLE.cf32));
      const result = await run([command, ...stream, ...flags], pieces(count, 2.4e6, "cf32"));
      if (result.lineCount < count)
        throw new Error(`${command} found ${result.lineCount} of ${count} bursts.`);
      results.push(result);
    }
    const [small, large] = results;
    rows[command] = {
      [`MB at ${SIZES_MB[0]} MB`]: Math.round(small.peakMB),
      [`MB at ${SIZES_MB[1]} MB`]: Math.round(large.peakMB),
      ratio: Number((large.peakMB / small.peakMB).toFixed(2)),
      "lines printed": large.lineCount,
    };
  }
  console.log("Peak resident memory, cf32 at 2.4 Msps on standard input");
  console.table(rows);
}

/** The difference between a long and a short file leaves the start of the process out. */
async function measureSpeed(folder) {
  const rows = {};
  for (const sampleRateHz of [250e3, 2.4e6, 10e6]) {
    const paths = [2, 42].map((count) => join(folder, `${count}_915M_${sampleRateHz}sps.cu8`));
    for (const [index, count] of [2, 42].entries()) {
      const file = openSync(paths[index], "w");
      for await (const piece of pieces(count, sampleRateHz, "cu8")) writeSync(file, piece);
      closeSync(file);
    }
    const speed = async (...flags) => {
      const short = await run(["decode", paths[0], ...flags]);
      const long = await run(["decode", paths[1], ...flags]);
      return Number(((40 * PIECE_SAMPLES) / sampleRateHz / (long.cpuS - short.cpuS)).toPrecision(2));
    };
    rows[`${sampleRateHz / 1e6} Msps`] = {
      "whole band": await speed(),
      "one channel": await speed("--channels", "915M"),
    };
  }
  console.log("decode: seconds of cu8 in a second of one core");
  console.table(rows);
}

const folder = mkdtempSync(join(tmpdir(), "sassd-bench-"));
try {
  await measureMemory();
  await measureSpeed(folder);
} finally {
  rmSync(folder, { recursive: true, force: true });
}

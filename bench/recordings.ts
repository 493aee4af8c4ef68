// Peak memory of decode and sense on 40 MB and on 4 GB, and decode's speed.
// Usage: npx tsx bench/recordings.ts [LARGE_MEGABYTES]
import { closeSync, mkdtempSync, openSync, readFileSync, rmSync, writeSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { sampleBytes } from "../src/recording/sample-bytes.js";
import { noiseSource } from "./support/sensing-scene.js";
import { runSassd, type Usage } from "./support/sensing-usage.js";

const folder = mkdtempSync(join(tmpdir(), "sassd-bench-"));
const PIECE_SAMPLES = 500_000;
const BYTES_A_SAMPLE = { cf32: 8, cu8: 2 };
const SIZES_MB = [40, Number(process.argv[2] ?? 4000)];

/** Noise, with a burst in each piece. */
async function* pieces(
  count: number,
  sampleRateHz: number,
  format: "cf32" | "cu8",
): AsyncGenerator<Uint8Array> {
  const path = join(folder, "burst.cf32");
  await runSassd(["encode", "--rate", `${sampleRateHz}`, "--output", path], [Buffer.from("message\n")]);
  const burst = new Float32Array(Uint8Array.from(readFileSync(path)).buffer);
  const samples = noiseSource(1)(new Float32Array(2 * PIECE_SAMPLES), 1e-3);
  burst.forEach((value, at) => (samples[at]! += 0.2 * value));
  const piece = sampleBytes(samples, format);
  for (let done = 0; done < count; done++) yield piece;
}

async function measureMemory(): Promise<void> {
  const stream = "- --format cf32 --rate 2.4M --frequency 915M".split(" ");
  const rows: Record<string, object> = {};
  for (const [command, ...flags] of [
    ["decode", "--channels", "915M", "--repeats"],
    ["sense", "--json"],
  ] as const) {
    const results = [];
    for (const sizeMB of SIZES_MB) {
      const count = Math.round((sizeMB * 1e6) / (PIECE_SAMPLES * BYTES_A_SAMPLE.cf32));
      const result = await runSassd([command, ...stream, ...flags], pieces(count, 2.4e6, "cf32"));
      if (result.lines.length < count)
        throw new Error(`${command} found ${result.lines.length} of ${count} bursts.`);
      results.push(result);
    }
    const [small, large] = results as [Usage, Usage];
    rows[command] = {
      [`MB at ${SIZES_MB[0]} MB`]: Math.round(small.peakMB),
      [`MB at ${SIZES_MB[1]} MB`]: Math.round(large.peakMB),
      ratio: Number((large.peakMB / small.peakMB).toFixed(2)),
      "lines printed": large.lines.length,
    };
  }
  console.log("Peak resident memory, cf32 at 2.4 Msps on standard input");
  console.table(rows);
}

/** The difference between a long and a short file leaves the start of the process out. */
async function measureSpeed(): Promise<void> {
  const rows: Record<string, object> = {};
  for (const sampleRateHz of [250e3, 2.4e6, 10e6]) {
    const paths = [2, 42].map((count) => join(folder, `copies${count}_915M_${sampleRateHz}sps.cu8`));
    for (const [index, count] of [2, 42].entries()) {
      const file = openSync(paths[index]!, "w");
      for await (const piece of pieces(count, sampleRateHz, "cu8")) writeSync(file, piece);
      closeSync(file);
    }
    const speed = async (...flags: string[]): Promise<number> => {
      const short = await runSassd(["decode", paths[0]!, ...flags]);
      const long = await runSassd(["decode", paths[1]!, ...flags]);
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

try {
  await measureMemory();
  await measureSpeed();
} finally {
  rmSync(folder, { recursive: true, force: true });
}

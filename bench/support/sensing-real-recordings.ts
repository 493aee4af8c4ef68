// Other people's captures, what is known of them, and how a list of busy intervals is scored against that.
import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { noiseSource } from "./sensing-scene.js";

const BLOCK = 256;
const DC_SAMPLE_COUNT = 8192;

/** For the benchmarks; tests ask `externalData`. */
export const RECORDINGS_FOLDER = join(
  process.env.SASS_TEST_DATA ?? fileURLToPath(new URL("../../../shared", import.meta.url)),
  "recordings",
);

/** The two .complex files state no rate; 1 Msps is assumed. */
export const RECORDINGS = [
  { name: "prologue_433.92M_250k.cu8", rateHz: 250e3 },
  { name: "ambient_433.92M_250k.cu8", rateHz: 250e3 },
  { name: "remote_433.92M_250k.cu8", rateHz: 250e3 },
  { name: "weather_433.92M_250k.cu8", rateHz: 250e3 },
  { name: "ec3k_868.3M_250k.cu8", rateHz: 250e3 },
  { name: "meters_912.6M_2556k.cu8", rateHz: 2556e3 },
  { name: "enocean.complex", rateHz: 1e6 },
  { name: "fsk.complex", rateHz: 1e6 },
];

export interface Span {
  readonly startS: number;
  readonly endS: number;
}

interface Truth {
  readonly floor: number;
  readonly burstPower: number;
  readonly loud: number[];
  readonly quiet: number[];
}

export function readSamples(path: string): Float32Array {
  const bytes = Uint8Array.from(readFileSync(path));
  if (path.endsWith(".complex")) return new Float32Array(bytes.buffer);
  return Float32Array.from(bytes, (byte) => (byte - 127.5) / 128);
}

/**
 * Truth from the power of 256-sample blocks, without the DC offset. The floor is their 5th percentile;
 * `loud` blocks are 6 dB over it, and `quiet` is the longest run within 3 dB of it, less two blocks at
 * each end, where the next burst's ramp lies.
 */
export function truthOf(samples: Float32Array): Truth {
  const step = 2 * Math.floor(samples.length / 2 / DC_SAMPLE_COUNT);
  const [dcI, dcQ] = [0, 1].map(
    (part) =>
      new Float32Array(DC_SAMPLE_COUNT).map((_, at) => samples[at * step + part]!).sort()[
        DC_SAMPLE_COUNT / 2
      ]!,
  ) as [number, number];
  const powers = Float64Array.from({ length: Math.floor(samples.length / 2 / BLOCK) }, (_, block) => {
    let sum = 0;
    for (let at = 2 * BLOCK * block; at < 2 * BLOCK * (block + 1); at += 2) {
      sum += (samples[at]! - dcI) ** 2 + (samples[at + 1]! - dcQ) ** 2;
    }
    return sum / BLOCK;
  });
  const floor = powers.toSorted()[Math.floor(0.05 * powers.length)]!;
  const loud = [...powers.keys()].filter((block) => powers[block]! >= 4 * floor);
  let quiet: number[] = [];
  let run: number[] = [];
  for (const [block, power] of powers.entries()) {
    if (power > 2 * floor) run = [];
    else if (run.push(block) > quiet.length) quiet = run;
  }
  const burstPower = loud.reduce((sum, block) => sum + powers[block]! - floor, 0) / loud.length;
  return { floor, burstPower, loud, quiet: quiet.slice(2, -2) };
}

/** The samples with white noise added until the mean power of the bursts equals that of all the noise. */
export function atZeroDb(samples: Float32Array, { floor, burstPower }: Truth, seed: number): Float32Array {
  return withNoise(samples, burstPower - floor, seed);
}

function withNoise(samples: Float32Array, power: number, seed: number): Float32Array {
  const sum = noiseSource(seed)(new Float32Array(samples.length), power);
  for (let at = 0; at < sum.length; at++) sum[at]! += samples[at]!;
  return sum;
}

/** The share of the blocks' time that lies in the intervals. */
export function flaggedShare(blocks: number[], intervals: Span[], rateHz: number): number {
  let flagged = 0;
  for (const { startS, endS } of intervals) {
    for (const block of blocks) {
      flagged += Math.max(
        0,
        Math.min(endS * rateHz, (block + 1) * BLOCK) - Math.max(startS * rateHz, block * BLOCK),
      );
    }
  }
  return flagged / (blocks.length * BLOCK);
}

/** When each transmission that rtl_433 decodes begins, in seconds. */
export function decodedTimesS(path: string, rateHz: number): number[] {
  const args = ["-c", "0", "-F", "json", "-M", "time:rel", "-s", `${rateHz}`, "-r", path];
  const lines = execFileSync("rtl_433", args, { encoding: "utf8", stdio: "pipe" }).split("\n");
  return [
    ...new Set(
      lines.filter(Boolean).map((line) => parseFloat((JSON.parse(line) as { time: string }).time.slice(1))),
    ),
  ];
}

export function isFlagged(timeS: number, intervals: Span[]): boolean {
  return intervals.some(({ startS, endS }) => startS <= timeS && timeS <= endS);
}

/** Changes that make another recording of the same kind. */
export const ALTERATIONS: Record<string, (samples: Float32Array) => Float32Array> = {
  unchanged: (samples) => samples,
  reversed: (samples) => samples.toReversed(),
  "first third cut": (samples) => samples.slice(2 * Math.floor(samples.length / 6)),
  "floor of one step": (samples) => {
    const gain = Math.SQRT2 / Math.sqrt(truthOf(samples).floor);
    return samples.map((value) => Math.max(-128, Math.min(127, Math.round(gain * value))) / 128);
  },
  "gain falling by 2 dB": (samples) => samples.map((value, at) => value * 10 ** (-at / samples.length / 10)),
  "floor raised 3 dB": (samples) => withNoise(samples, truthOf(samples).floor, 7),
};

// The detector behind a front end with one fault at a time.
import type { EnvironmentName } from "../../src/air/environment.js";
import { fade } from "../../src/air/fade.js";
import { EnergyDetector } from "../../src/sensing/detector.js";
import { Scene, type Signal, toInt8 } from "./sensing-scene.js";

export interface FrontEnd {
  /** What the user's signal goes through, at 50 km/h. */
  readonly paths?: EnvironmentName;
  /** Always on: neighbours and spurs. */
  readonly others?: readonly Signal[];
  readonly imageDbc?: number;
  /** By how far through the run it is, from 0 to 1, and by the window's number. */
  readonly gainDbAt?: (progress: number, window: number) => number;
}

export const OFFSET_HZ = 375e3;
export const WINDOW_MS = 20;
const SHAPE = { sampleRateHz: 2.4e6, usableBandwidthHz: 2.04e6, channelWidthHz: 250e3 };
const DOPPLER_HZ = 42;

const mirrored = (snrDb: number): Signal[] => [{ offsetHz: -OFFSET_HZ, snrDb, bandwidthHz: 200e3 }];
const spur = (snrDb: number): Signal[] => [{ offsetHz: OFFSET_HZ - 50e3, snrDb }];

export const FRONT_ENDS = {
  "white noise": {},
  "flat fading": { paths: "flat" },
  "urban fading": { paths: "urban" },
  "image at -10 dB": { others: mirrored(20), imageDbc: -30 },
  "image at 0 dB": { others: mirrored(20), imageDbc: -20 },
  "spur at -10 dB": { others: spur(-10) },
  "spur at 0 dB": { others: spur(0) },
  "gain jitters by 0.5 dB": { gainDbAt: (_, window) => ((window * 0.618034) % 1) - 0.5 },
  "gain creeps up 6 dB": { gainDbAt: (progress) => 6 * progress - 6 },
  "gain drops 10 dB": { gainDbAt: (progress) => (progress < 0.5 ? 0 : -10) },
  "gain jumps 10 dB": { gainDbAt: (progress) => (progress < 0.5 ? -10 : 0) },
} satisfies Record<string, FrontEnd>;

/** The shares of windows called busy, of those without a user and of those with one. They alternate. */
export function busyShares(
  frontEnd: FrontEnd,
  snrDb: number,
  pairCount: number,
): { free: number; used: number } {
  const { paths, others = [], imageDbc = -Infinity, gainDbAt = (): number => 0 } = frontEnd;
  const scene = new Scene(SHAPE);
  const user = scene.signal(WINDOW_MS, { offsetHz: OFFSET_HZ, snrDb, bandwidthHz: 200e3 });
  const detector = new EnergyDetector({ ...SHAPE, falseAlarmRate: 1e-3, holdOffMs: 0 });
  const image = 10 ** (imageDbc / 20);
  const counts = { free: 0, used: 0 };
  for (let window = 0; window < 2 * pairCount; window++) {
    const samples = scene.render(WINDOW_MS, others);
    const isUsed = window % 2 === 1;
    const fading = { environment: { paths }, ...SHAPE, dopplerHz: DOPPLER_HZ, seed: window };
    const heard = !isUsed ? undefined : paths === undefined ? user : fade(user, fading);
    const gain = 10 ** (gainDbAt(window / (2 * pairCount), window) / 20);
    for (let at = 0; at < samples.length; at++) {
      // Unequal gains of I and Q make an image.
      samples[at] = (samples[at]! + (heard?.[at] ?? 0)) * gain * (at % 2 === 0 ? 1 + image : 1 - image);
    }
    detector.begin(0, [OFFSET_HZ]);
    detector.push(toInt8(samples));
    if (detector.end(0)[0]!.busy) counts[isUsed ? "used" : "free"]++;
  }
  detector.close();
  return { free: counts.free / pairCount, used: counts.used / pairCount };
}

import { SassError } from "../runtime/errors.js";
import { sampleFormatOf, type Samples } from "../runtime/samples.js";
import type { Surroundings } from "./environment.js";
import { nativeAir } from "./native-air.js";
import { nativeEnvironment } from "./native-environment.js";

export interface FadeOptions extends Pick<Surroundings, "environment"> {
  readonly sampleRateHz: number;
  /** The largest shift. Default 0. */
  readonly dopplerHz?: number;
  /** Each is a new draw of the channel. */
  readonly seed: number;
  /** The carrier, which gives each echo its phase. Default 915 MHz. */
  readonly centreHz?: number;
}

const LIGHT_KMH = 299_792_458 * 3.6;

/** Samples after an environment's paths and phase noise, with no noise added. Full scale is 1. */
export function fade(samples: Samples, options: FadeOptions): Float32Array {
  const { environment, sampleRateHz, dopplerHz = 0, seed, centreHz = 915e6 } = options;
  const native = nativeEnvironment({ environment, speedKmh: (dopplerHz / centreHz) * LIGHT_KMH });
  const tuning = { centreHz, sampleRateHz, ppm: 0, gainDb: 0, pathLossDb: 0 };
  const faded = new Float32Array(samples.length);
  const count = Math.floor(samples.length / 2);
  if (nativeAir().fade(native, tuning, seed, sampleFormatOf(samples), samples, faded, count)) return faded;
  throw new SassError("failed", "There is no memory left for the fading.");
}

import { numberIn } from "../options/values.js";
import { oneOf } from "../options/setting.js";

/** In the order of native/air/environments.c, which defines them. */
export const ENVIRONMENT_NAMES = [
  "ideal",
  "cable",
  "flat",
  "indoor",
  "rural",
  "suburban",
  "urban",
  "dense-urban",
  "hilly",
] as const;
export type EnvironmentName = (typeof ENVIRONMENT_NAMES)[number];

export interface Path {
  readonly delayUs: number;
  /** Only the ratios count: together the paths have a mean gain of 1. */
  readonly powerDb: number;
  /** The share of its power that arrives as one steady ray, at a random phase. Default 0: all of it fades. */
  readonly directShare?: number;
}

/** An environment of your own. What it leaves out is as in `like`, or else ideal. */
export interface CustomEnvironment {
  readonly like?: EnvironmentName;
  /** Up to 12, or the name of the environment whose paths to take. */
  readonly paths?: readonly Path[] | EnvironmentName;
  /** Of the phase noise of both oscillators together. */
  readonly linewidthHz?: number;
  /** The I/Q image of the sender, and again of the receiver. */
  readonly imageDbc?: number;
  /** The receiver's own carriers, over the noise in 250 kHz, at multiples of 28.8 MHz unless told. */
  readonly spurDb?: number;
  readonly spurSpacingHz?: number;
  /** How much further the receiver's carrier strays in the ten minutes after it is opened. */
  readonly warmUpPpm?: number;
  /** Where the sender's amplifier saturates, over the full scale of its samples. */
  readonly saturationDb?: number;
}

/** What lies between a radio and all that it hears. */
export interface Surroundings {
  /** Default `ideal`: white noise and perfect radios. */
  readonly environment?: EnvironmentName | CustomEnvironment;
  /** Default: 3 indoors, and 50 elsewhere. */
  readonly speedKmh?: number;
}

export const HIGHEST_SPEED_KMH = 1000;

export const ENVIRONMENT_SETTINGS = {
  environment: {
    ...oneOf("", ...ENVIRONMENT_NAMES),
    value: "<NAME>",
    help: `the echoes, fading and radio faults with which the mock hears: ${ENVIRONMENT_NAMES.join(", ")}`,
  },
  speed: {
    value: "<KMH>",
    help: "how fast the mock moves through its environment, in km/h; 3 indoors and 50 elsewhere unless given",
    read: numberIn({ lowest: 0, highest: HIGHEST_SPEED_KMH, unit: "km/h" }),
  },
} as const;

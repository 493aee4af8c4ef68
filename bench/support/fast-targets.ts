// What the fast modes are held to in a channel of 250 kHz, in 8-bit samples, with crystals 30 ppm apart.
import { fade } from "../../src/air/fade.js";
import { modeNamed } from "../../src/waveforms/registry.js";
import { FULL_BURST_MS, type Link } from "./burst-trials.js";
import type { GnuRadioTrial } from "./gnuradio.js";

export interface Target {
  readonly air: "white noise" | "tu6" | "ht6";
  readonly dopplerHz: number;
  readonly snrDb: number;
  readonly leastKbps: number;
  readonly mode: string;
}

export const MOST_LOSS = 0.1;
export const TARGETS: readonly Target[] = [
  { air: "white noise", dopplerHz: 0, snrDb: 5, leastKbps: 200, mode: "fast3" },
  { air: "white noise", dopplerHz: 0, snrDb: 10, leastKbps: 350, mode: "fast5" },
  { air: "white noise", dopplerHz: 0, snrDb: 20, leastKbps: 700, mode: "fast8" },
  { air: "tu6", dopplerHz: 42, snrDb: 20, leastKbps: 450, mode: "fast6" },
  { air: "ht6", dopplerHz: 85, snrDb: 15, leastKbps: 220, mode: "fast4" },
];

/** A full burst less its beacon and the most that a line's framing takes. */
const lineBytesOf = (mode: string): number => modeNamed(mode).capacityBytes(FULL_BURST_MS, 250e3) - 24;

export const kbpsOf = (mode: string): number =>
  (8 * lineBytesOf(mode)) / modeNamed(mode).durationMs(lineBytesOf(mode) + 24, 250e3);

export function linkOf({ air, dopplerHz, snrDb, mode }: Omit<Target, "leastKbps">): Link {
  const paths = ({ "white noise": "ideal", tu6: "urban", ht6: "hilly" } as const)[air];
  return {
    mode,
    snrDb,
    impair: (signal, trial) => fade(signal, { ...trial, environment: { paths }, dopplerHz }),
  };
}

export function gnuRadioTrialOf({ air, dopplerHz, snrDb, mode }: Target, bursts: number): GnuRadioTrial {
  const sending = { lineBytes: lineBytesOf(mode), encodeFlags: ["--mode", mode], sampleRateHz: 500e3 };
  return { profile: air === "ht6" ? "ht6" : "tu6", dopplerHz, snrDb, bursts, crystalPpm: 30, ...sending };
}

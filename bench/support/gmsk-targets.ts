// What the GMSK receiver is held to in real air, for lines of 800 bytes in 8-bit samples.
import type { CustomEnvironment } from "../../src/air/environment.js";
import { fade } from "../../src/air/fade.js";
import type { Link } from "./burst-trials.js";
import { MESSAGE_OVERHEAD_BYTES } from "./gmsk-channel.js";
import type { GnuRadioTrial } from "./gnuradio.js";

export interface Target {
  readonly air: string;
  readonly environment: CustomEnvironment;
  readonly dopplerHz: number;
  /** The mean, in 250 kHz. */
  readonly snrDb: number;
  readonly mostLoss: number;
  /** The same air among GNU Radio's models. */
  readonly profile?: GnuRadioTrial["profile"];
}

const LINE_BYTES = 800;
const TWO_PATHS = [0, 16].map((delayUs) => ({ delayUs, powerDb: 0, directShare: 1 }));

export const TARGETS: readonly Target[] = [
  { air: "white noise", environment: {}, dopplerHz: 0, snrDb: -4, mostLoss: 0.02 },
  {
    air: "flat Rayleigh",
    environment: { paths: "flat" },
    dopplerHz: 42,
    snrDb: 12,
    mostLoss: 0.1,
    profile: "flat",
  },
  { air: "TU6", environment: { paths: "urban" }, dopplerHz: 42, snrDb: 12, mostLoss: 0.1, profile: "tu6" },
  { air: "HT6", environment: { paths: "hilly" }, dopplerHz: 85, snrDb: 15, mostLoss: 0.15, profile: "ht6" },
  {
    air: "two equal paths 16 µs apart",
    environment: { paths: TWO_PATHS },
    dopplerHz: 0,
    snrDb: 12,
    mostLoss: 0.1,
  },
  { air: "phase noise of 100 Hz", environment: { linewidthHz: 100 }, dopplerHz: 0, snrDb: 8, mostLoss: 0.1 },
];

export function linkOf({ environment, dopplerHz, snrDb }: Target): Link {
  return {
    mode: "gmsk",
    snrDb,
    byteCount: LINE_BYTES + MESSAGE_OVERHEAD_BYTES,
    impair: (signal, trial) => fade(signal, { ...trial, environment, dopplerHz }),
  };
}

export function gnuRadioTrialOf({ profile, dopplerHz, snrDb }: Target, bursts: number): GnuRadioTrial {
  return { profile: profile!, dopplerHz, snrDb, bursts, lineBytes: LINE_BYTES };
}

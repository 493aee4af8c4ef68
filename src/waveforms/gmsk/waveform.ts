import type { Waveform } from "../waveform.js";
import {
  ACQUISITION_MS,
  burstCapacityBytes,
  burstDurationMs,
  SYMBOL_RATE_HZ,
  THRESHOLD_DB,
} from "./burst-format.js";
import { GmskDemodulator } from "./demodulator.js";
import { modulate } from "./modulator.js";

/** The same burst in a channel of any width. */
export const gmsk: Waveform = {
  nativeLibrary: "waveforms/gmsk",
  modes: [
    {
      name: "gmsk",
      description: "GMSK at full power, which every release receives",
      snrDb: (widthHz) => THRESHOLD_DB - 10 * Math.log10(widthHz / SYMBOL_RATE_HZ),
      occupiedHz: () => 150e3,
      durationMs: burstDurationMs,
      capacityBytes: burstCapacityBytes,
      modulate,
    },
  ],
  acquisitionMs: () => ACQUISITION_MS,
  pullInHz: () => 50e3,
  createDemodulator: ({ sampleRateHz }) => new GmskDemodulator(sampleRateHz),
};

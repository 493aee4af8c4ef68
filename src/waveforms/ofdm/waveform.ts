import type { Waveform } from "../waveform.js";
import { NATIVE_LIBRARY } from "./binding.js";
import { burstCapacityBytes, burstDurationMs, HEAD_SYMBOLS, OCCUPANCY, symbolMs } from "./burst-format.js";
import { OfdmDemodulator } from "./demodulator.js";
import { LADDER } from "./ladder.js";
import { modulate, placementProblem } from "./modulator.js";

/** Crystals 130 ppm apart at 915 MHz. Wide channels are found at higher frequencies, so they get more. */
const pullInHz = (widthHz: number): number => Math.max(120e3, widthHz / 8);

/** The fast modes, whose rates grow with the channel's width. */
export const ofdm: Waveform = {
  nativeLibrary: NATIVE_LIBRARY,
  modes: LADDER.map((rung) => ({
    name: rung.name,
    description: rung.description,
    snrDb: () => rung.snrDb,
    occupiedHz: (widthHz) => OCCUPANCY * widthHz,
    durationMs: (byteCount, widthHz) => burstDurationMs(rung, byteCount, widthHz),
    capacityBytes: (durationMs, widthHz) => burstCapacityBytes(rung, durationMs, widthHz),
    modulate: (bytes, placement, allocate) => modulate(rung, bytes, placement, allocate),
  })),
  acquisitionMs: (widthHz) => (HEAD_SYMBOLS + 0.5) * symbolMs(widthHz),
  pullInHz,
  createDemodulator: (options) =>
    placementProblem(options) === undefined
      ? new OfdmDemodulator(options.sampleRateHz, options.widthHz, pullInHz(options.widthHz))
      : undefined,
};

/** The sizes of a burst. docs/reference/burst-format.md specifies it, and native/waveforms/gmsk/format.h is its layout in C. */

export const SYMBOL_RATE_HZ = 125_000;
export const MAX_BURST_BYTES = 2048;

/** Es/N0 at which 10 % of full bursts are lost in white noise. */
export const THRESHOLD_DB = -2;

/** From a burst's start until `Demodulator.receiving` is sure to be true. */
export const ACQUISITION_MS = 6;

/** The ramps, preamble and header, and the body's CRC and tail. */
const OVERHEAD_SYMBOLS = 16 + 192 + 160 + 64 + 12;
const SYMBOLS_PER_BYTE = 16;
const SYMBOLS_PER_MS = SYMBOL_RATE_HZ / 1000;

export function burstSymbols(byteCount: number): number {
  return OVERHEAD_SYMBOLS + SYMBOLS_PER_BYTE * byteCount;
}

export function burstDurationMs(byteCount: number): number {
  return burstSymbols(byteCount) / SYMBOLS_PER_MS;
}

/** The most bytes whose burst lasts no longer than this; 0 if none fits. */
export function burstCapacityBytes(durationMs: number): number {
  // The nudge keeps rounding from losing a byte that fits exactly.
  const symbols = Math.floor(durationMs * SYMBOLS_PER_MS + 1e-6);
  const byteCount = Math.floor((symbols - OVERHEAD_SYMBOLS) / SYMBOLS_PER_BYTE);
  return byteCount > 0 ? Math.min(byteCount, MAX_BURST_BYTES) : 0;
}

/** The sizes of a burst. docs/reference/fast-format.md specifies it, and native/waveforms/ofdm/format.h is its layout in C. */
import type { Rung } from "./ladder.js";

export const MIN_WIDTH_HZ = 200e3;
export const MAX_WIDTH_HZ = 10e6;
/** The share of the channel's width that the carriers fill. */
export const OCCUPANCY = (54 / 64) * 1.024;

/** The tones, the sync rows and the header. */
export const HEAD_SYMBOLS = 25;
const TAIL_SYMBOLS = 0.25;
const MAX_BURST_MS = 1000;
const MAX_BODY_CELLS = 2 ** 20;
const BEACON_BYTES = 16;
const CRC_BYTES = 4;
const CODE_COLUMNS = 72;
const SMALLEST_LIFT = 8;

/** How many times the narrowest channel's 54 carriers this one has. */
function scaleOf(widthHz: number): number {
  let scale = 1;
  while (widthHz >= 360e3 * scale) scale *= 2;
  return scale;
}

export function symbolMs(widthHz: number): number {
  return (72 * scaleOf(widthHz) * 1000) / (1.024 * widthHz);
}

function bodySymbols({ bitsPerCell, messageColumns }: Rung, byteCount: number, widthHz: number): number {
  if (byteCount <= BEACON_BYTES) return 0;
  const messageBits = 8 * (byteCount - BEACON_BYTES + CRC_BYTES);
  const lift = Math.max(Math.ceil(messageBits / messageColumns), SMALLEST_LIFT);
  const codedBits = messageBits + (CODE_COLUMNS - messageColumns) * lift;
  return Math.ceil(codedBits / (bitsPerCell * 48 * scaleOf(widthHz)));
}

export function burstDurationMs(rung: Rung, byteCount: number, widthHz: number): number {
  return (HEAD_SYMBOLS + bodySymbols(rung, byteCount, widthHz) + TAIL_SYMBOLS) * symbolMs(widthHz);
}

/** The most bytes whose burst lasts no longer than this; 0 if none fits. */
export function burstCapacityBytes(rung: Rung, durationMs: number, widthHz: number): number {
  if (!(widthHz >= MIN_WIDTH_HZ && widthHz <= MAX_WIDTH_HZ)) return 0;
  // The nudge keeps rounding from losing a symbol that fits exactly.
  const allSymbols = Math.min(durationMs, MAX_BURST_MS) / symbolMs(widthHz) + 1e-9;
  const symbols = Math.min(
    allSymbols - HEAD_SYMBOLS - TAIL_SYMBOLS,
    MAX_BODY_CELLS / (48 * scaleOf(widthHz)),
  );
  let byteCount = 0;
  for (let step = 2 ** 19; step >= 1; step /= 2) {
    if (bodySymbols(rung, byteCount + step, widthHz) <= symbols) byteCount += step;
  }
  return byteCount;
}

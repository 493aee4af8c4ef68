import { formatHz } from "../runtime/units.js";

/**
 * A sequence exists only for 0 or 1 (mod 4) channels. Other counts are fitted:
 * `pad` adds up to two aliases of the first channels, `downsize` leaves out up to two of the last.
 */
export type Fit = "pad" | "downsize";

/** What a base station and its receivers agree on beforehand. */
export interface BandPlan {
  readonly centresHz: readonly number[];
  readonly widthHz: number;
  readonly fit: Fit;
  readonly slotMs: number;
  /** From the edge of a slot to its burst. Unless given, 40 % of the slot and at least 25 ms. */
  readonly burstStartMs?: number;
}

export const MAX_CHANNELS = 1024;
export const MIN_SLOT_MS = 40;
export const MAX_SLOT_MS = 10_000;
const MIN_WIDTH_HZ = 200e3;

export function widthProblem(widthHz: number): string | undefined {
  if (widthHz >= MIN_WIDTH_HZ) return undefined;
  return `Channels of ${formatHz(widthHz)} are too narrow for a burst. Make them at least ${formatHz(MIN_WIDTH_HZ)} wide.`;
}

import { type BandPlan, MAX_SLOT_MS, MIN_SLOT_MS } from "./band-plan.js";
import { requireWhole } from "./whole-numbers.js";

/** A bare slot length stands for a plan whose bursts start where they usually do. */
export type SlotTiming = number | Pick<BandPlan, "slotMs" | "burstStartMs">;

/** Times from the slot's edge. Every burst starts at `burstStartMs` and is over by `burstEndMs`. */
export interface SlotLayout {
  readonly burstStartMs: number;
  readonly burstEndMs: number;
}

/** Before the burst both ends retune and the base station senses; after it the transmitter turns off. */
export function slotLayout(timing: SlotTiming): SlotLayout {
  const { slotMs, burstStartMs } = typeof timing === "number" ? { slotMs: timing } : timing;
  requireWhole("The slot length in ms", slotMs, MIN_SLOT_MS, MAX_SLOT_MS);
  return {
    burstStartMs: burstStartMs ?? Math.max((slotMs * 2) / 5, 25),
    burstEndMs: slotMs - Math.max(slotMs / 20, 5),
  };
}

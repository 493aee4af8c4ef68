import { slotLayout, type SlotTiming } from "../../protocol/slot-layout.js";
import { keyingMs, type RadioProfile } from "../../radios/profile.js";
import { longestAirtimeMs, type TransmitLimits } from "./limits.js";

/** On-off keyed sensors pause for up to 9 ms between pulses; a shorter look could fall into such a gap. */
export const MIN_SENSING_MS = 10;
const MAX_SENSING_MS = 500;
/** Of a slot, where the radio ends a block at the turn. Its turnaround holds the time to judge a 200 ms slot. */
const TIGHT_MARGIN = 0.0025;

/** A base station's deadlines, from the start of its slot. */
export interface SlotBudget {
  /** Or as soon after it as the last slot's burst has ended. It may be negative. */
  readonly listenAtMs: number;
  /** From when a check for another base station listens, if the last slot was silent. */
  readonly checkAtMs: number;
  readonly senseUntilMs: number;
  /** How much sooner sensing may end on a host that proves too slow for `senseUntilMs`. */
  readonly mostCautionMs: number;
  readonly burstStartMs: number;
  readonly burstEndMs: number;
  readonly latestStartMs: number;
  readonly longestBurstMs: number;
  /** From the newest sample sensed to the burst, at most, when all runs on time. */
  readonly blindMs: number;
}

export function slotBudget(
  timing: SlotTiming,
  profile: RadioProfile,
  limits: TransmitLimits = {},
): SlotBudget {
  const slotMs = typeof timing === "number" ? timing : timing.slotMs;
  const { burstStartMs, burstEndMs } = slotLayout(timing);
  const tailMs = slotMs - burstEndMs;
  // Between sensing and sending, four threads wake in turn, and a longer look takes longer to judge.
  const looseMarginMs = Math.min(0.07 * slotMs - 2, 40);
  const tightMarginMs = Math.min(TIGHT_MARGIN * slotMs, profile.timedBursts ? 1 : 3);
  const schedulingMarginMs = profile.turnLatencyMs === undefined ? looseMarginMs : tightMarginMs;
  const senseUntilMs = burstStartMs - profile.turnaroundMs - schedulingMarginMs;
  // After a short burst a HackRF's first block is short too, and the second may be needed.
  const leastListeningMs = profile.retuneMs + MIN_SENSING_MS + profile.latencyMs;
  const listeningMs = Math.max(leastListeningMs, Math.min(senseUntilMs + tailMs, MAX_SENSING_MS));
  return {
    listenAtMs: senseUntilMs - listeningMs,
    checkAtMs: senseUntilMs - slotMs,
    senseUntilMs,
    mostCautionMs: Math.max(0, looseMarginMs - schedulingMarginMs),
    burstStartMs,
    burstEndMs,
    latestStartMs: burstStartMs + Math.min(tailMs / 2, 5),
    longestBurstMs: Math.min(burstEndMs - burstStartMs, longestAirtimeMs(limits) - keyingMs(profile)),
    blindMs: burstStartMs - senseUntilMs + (profile.turnLatencyMs ?? profile.latencyMs),
  };
}

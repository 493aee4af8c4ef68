import { slotLayout } from "../../protocol/slot-layout.js";
import { keyingMs, type RadioProfile } from "../../radios/profile.js";
import { longestAirtimeMs, type TransmitLimits } from "./limits.js";

/** On-off keyed sensors pause for up to 9 ms between pulses; a shorter look could fall into such a gap. */
export const MIN_SENSING_MS = 10;
const MAX_SENSING_MS = 500;

/** A base station's deadlines, from the start of its slot. */
export interface SlotBudget {
  /** Or as soon after it as the last slot's burst has ended. It may be negative. */
  readonly listenAtMs: number;
  readonly senseUntilMs: number;
  readonly burstStartMs: number;
  readonly latestStartMs: number;
  readonly longestBurstMs: number;
}

export function slotBudget(slotMs: number, profile: RadioProfile, limits: TransmitLimits = {}): SlotBudget {
  const { burstStartMs, burstEndMs } = slotLayout(slotMs);
  const tailMs = slotMs - burstEndMs;
  // Between sensing and sending, four threads wake in turn, and a longer look takes longer to judge.
  const schedulingMarginMs = Math.min(0.07 * slotMs - 2, 40);
  const senseUntilMs = burstStartMs - profile.turnaroundMs - schedulingMarginMs;
  // After a short burst a HackRF's first block is short too, and the second may be needed.
  const leastListeningMs = profile.retuneMs + MIN_SENSING_MS + profile.latencyMs;
  const listeningMs = Math.max(leastListeningMs, Math.min(senseUntilMs + tailMs, MAX_SENSING_MS));
  return {
    listenAtMs: senseUntilMs - listeningMs,
    senseUntilMs,
    burstStartMs,
    latestStartMs: burstStartMs + Math.min(tailMs / 2, 5),
    longestBurstMs: Math.min(burstEndMs - burstStartMs, longestAirtimeMs(limits) - keyingMs(profile)),
  };
}

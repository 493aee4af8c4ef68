import { burstCapacityBytes } from "../../waveforms/gmsk/burst-format.js";
import { SIGNATURE_BYTES } from "../../payload/signing.js";
import { BEACON_BYTES } from "../../protocol/beacon.js";
import { slotLayout } from "../../protocol/slot-layout.js";
import type { RadioProfile } from "../../radios/profile.js";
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

/** How much longer than its burst a HackRF is in transmit mode: 48 KiB of flush, and two control transfers. */
export function keyingMs(profile: RadioProfile): number {
  return (24_576 / profile.sampleRateHz) * 1e3 + 2;
}

export function payloadCapacityBytes(longestBurstMs: number, signed: boolean): number {
  return burstCapacityBytes(longestBurstMs) - BEACON_BYTES - (signed ? SIGNATURE_BYTES : 0);
}

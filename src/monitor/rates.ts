import type { RecentSlot } from "./snapshot.js";

export const RATE_WINDOW_SLOTS = 50;

/** The share of these slots that carried a burst, and of the sensed ones that no primary user held. */
export function ratesOver(slots: readonly RecentSlot[]): { deliveryRate?: number; freeRate?: number } {
  let burstCount = 0;
  let judgedCount = 0;
  let freeCount = 0;
  for (const { outcome, channel, busyChannels, sensedCount } of slots) {
    const carriedBurst = outcome === "sent" || outcome === "delivered";
    if (carriedBurst) burstCount++;
    else if (sensedCount === 0) continue;
    judgedCount++;
    if (channel === undefined) freeCount += 1 - busyChannels.length / Math.max(sensedCount, 1);
    else if (carriedBurst || !busyChannels.includes(channel)) freeCount++;
  }
  return {
    deliveryRate: slots.length > 0 ? burstCount / slots.length : undefined,
    freeRate: judgedCount > 0 ? freeCount / judgedCount : undefined,
  };
}

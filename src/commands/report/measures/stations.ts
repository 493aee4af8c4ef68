import { LATENCY_WINDOWS } from "../../../simulate/evaluation.js";
import { Mean } from "../../../simulate/mean.js";
import type { SlotOutcome } from "../../../station/events.js";
import type { Link } from "../alignment/testbed.js";
import type { Run } from "../logs/run.js";
import { OUTCOMES } from "../logs/slots.js";
import { type Estimate, meanOf, shareOf } from "./estimate.js";

export interface Sending {
  readonly slots: number;
  /** All that went on the air, whole or not. */
  readonly burstsSent: number;
  readonly outcomes: Readonly<Record<SlotOutcome, number>>;
  readonly payloadBitsPerS: number;
  readonly airtimeShare: number;
  readonly channels: readonly { readonly channel: number; slots: number; burstsSent: number; busy: number }[];
}

export function measureSending(baseStation: Run): Sending {
  const outcomes = Object.fromEntries(OUTCOMES.map((outcome) => [outcome, 0])) as Record<SlotOutcome, number>;
  const channels: Sending["channels"][number][] = [];
  let [burstsSent, payloadBytes, airtimeMs] = [0, 0, 0];
  for (const slot of baseStation.slots) {
    outcomes[slot.outcome]++;
    if (slot.hasBurst) burstsSent++;
    if (slot.outcome === "sent") payloadBytes += slot.payloadBytes;
    airtimeMs += slot.burstEndMs - slot.burstStartMs || 0;
    if (Number.isNaN(slot.channel)) continue;
    const tally = (channels[slot.channel] ??= { channel: slot.channel, slots: 0, burstsSent: 0, busy: 0 });
    tally.slots++;
    if (slot.hasBurst) tally.burstsSent++;
    if (slot.outcome === "busy") tally.busy++;
  }
  const slots = baseStation.slots.count;
  const durationMs = slots * baseStation.slotMs;
  const rates = { payloadBitsPerS: (8e3 * payloadBytes) / durationMs, airtimeShare: airtimeMs / durationMs };
  return { slots, burstsSent, outcomes, ...rates, channels: channels.filter(Boolean) };
}

/** Slots are the receiver's own, and are counted only while one of its base stations ran too. */
export interface Receiving {
  readonly slots: number;
  readonly deliveries: number;
  /** The paper's ρ: the share of slots with a delivery. */
  readonly deliveryRatio: Estimate;
  /** Counting the slot in which it came. */
  readonly firstDeliverySlots: number | null;
  /** For each of the paper's windows that the run outlasted. One without a delivery counts as if it had one. */
  readonly windows: readonly {
    readonly slots: number;
    readonly deliveries: number;
    readonly slotsPerDelivery: number;
  }[];
  readonly goodputBitsPerS: number | null;
  readonly locks: number;
  readonly unlocks: number;
  /** From when both ran; and the mean of all its searches, as the receiver counted them. */
  readonly firstLockSlots: number | null;
  readonly searchSlots: Estimate;
}

const BATCHES = 10;

export function measureReceiving(receiver: Run, links: readonly Link[]): Receiving {
  const halfSlotMs = receiver.slotMs / 2;
  const lives = links.map(
    ({ baseStation, map }) => [map.at(baseStation.firstMs), map.at(baseStation.endMs)] as const,
  );
  const isShared = (middleMs: number): boolean =>
    lives.length === 0 || lives.some(([fromMs, untilMs]) => middleMs >= fromMs && middleMs < untilMs);
  const windows = LATENCY_WINDOWS.map((slots) => ({ slots, deliveries: 0 }));
  const batches = Array.from({ length: BATCHES }, () => ({ slots: 0, fruitful: 0 }));
  let [slots, fruitful, deliveries, payloadBytes, firstSlot] = [0, 0, 0, 0, NaN];
  let firstDeliverySlots: number | null = null;
  for (const row of receiver.slots) {
    const isDelivery = row.hasBurst && !row.isBodyLost;
    if (isDelivery) [deliveries, payloadBytes] = [deliveries + 1, payloadBytes + row.payloadBytes];
    if (!(isDelivery || isShared(row.startMs + halfSlotMs))) continue;
    if (slots++ === 0) firstSlot = row.slot;
    const batch =
      batches[
        Math.floor((BATCHES * (row.slot - receiver.firstSlot)) / (receiver.lastSlot - receiver.firstSlot + 1))
      ]!;
    batch.slots++;
    if (!isDelivery) continue;
    fruitful++;
    batch.fruitful++;
    firstDeliverySlots ??= slots;
    for (const window of windows) if (slots <= window.slots) window.deliveries++;
  }
  return {
    slots,
    deliveries,
    deliveryRatio: widened(shareOf(fruitful, slots), batches),
    firstDeliverySlots: receiver.firstSlot === 0 ? firstDeliverySlots : null,
    windows: windows
      .filter((window) => receiver.firstSlot === 0 && window.slots <= slots)
      .map((window) => ({ ...window, slotsPerDelivery: window.slots / Math.max(window.deliveries, 1) })),
    goodputBitsPerS: slots > 0 ? (8e3 * payloadBytes) / (slots * receiver.slotMs) : null,
    ...measureLocks(receiver, firstSlot),
  };
}

/** Neighbouring slots are not independent, so the interval is at least that of the means of ten stretches. */
function widened(
  { value, ci95 }: Estimate,
  batches: readonly { slots: number; fruitful: number }[],
): Estimate {
  const mean = new Mean();
  for (const { slots, fruitful } of batches) if (slots > 0) mean.add(fruitful / slots);
  const [low, high] = meanOf(mean, 1).ci95 ?? [1, 0];
  return { value, ci95: ci95 && [Math.min(ci95[0], low), Math.max(ci95[1], high)] };
}

function measureLocks(
  receiver: Run,
  firstSlot: number,
): Pick<Receiving, "locks" | "unlocks" | "firstLockSlots" | "searchSlots"> {
  const searches = new Mean();
  let firstLockSlots: number | null = null;
  for (const { slot, searchSlots } of receiver.locks) {
    if (Number.isNaN(searchSlots)) continue;
    searches.add(searchSlots);
    if (receiver.firstSlot === 0 && slot >= firstSlot) firstLockSlots ??= slot - firstSlot + 1;
  }
  return {
    locks: searches.count,
    unlocks: receiver.locks.count - searches.count,
    firstLockSlots,
    searchSlots: meanOf(searches),
  };
}

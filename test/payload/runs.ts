// Lines through an outbox and an inbox in virtual time, without the modem.
import { Outbox, type OutboxOptions } from "../../src/payload/outbox.js";
import type { ReceivedPayload } from "../../src/payload/payload-type.js";
import { planOf } from "../../bench/support/link.js";
import { burstsOf, CAPACITY_BYTES, Collector, SLOT_MS } from "../../bench/support/payload.js";

/** All the bursts of a run on the default plan. `feed` is called in each of the first `slots`, and then the input ends. */
export function burstsOfRun(
  options: Partial<OutboxOptions>,
  slots: number,
  feed: (outbox: Outbox, slot: number) => void,
): ReceivedPayload[] {
  const bursts: ReceivedPayload[] = [];
  const clock = { nowMs: () => bursts.length * SLOT_MS, sleepUntil: () => new Promise<void>(() => {}) };
  const outbox = new Outbox({ capacityBytes: CAPACITY_BYTES, plan: planOf(), clock, ...options });
  const next = burstsOf(outbox);
  while (bursts.length < slots || !outbox.flush()) {
    if (bursts.length < slots) feed(outbox, bursts.length);
    bursts.push(next());
  }
  return bursts;
}

/** What a receiver has given out by the last burst, without being closed. */
export function hear(bursts, isLost = () => false) {
  const collector = new Collector();
  for (const [slot, burst] of bursts.entries()) {
    collector.nowMs = slot * SLOT_MS;
    if (!isLost(slot)) collector.inbox.accept(burst);
  }
  return collector;
}

export const numbered = (count, length = 0) =>
  Array.from({ length: count }, (_, index) => `${index}`.padEnd(length));

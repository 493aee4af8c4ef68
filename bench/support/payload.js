// Plain JavaScript on the built library, so that the benchmarks can use it too.
import { Inbox } from "../../dist/payload/inbox.js";
import { Outbox } from "../../dist/payload/outbox.js";
import { PAYLOAD_TYPE } from "../../dist/payload/payload-type.js";
import { hopSequence } from "../../dist/protocol/sequence.js";
import { slotLayout } from "../../dist/protocol/slot-layout.js";
import { seededRandom } from "../../dist/runtime/random.js";
import { payloadCapacityBytes } from "../../dist/station/base/slot-budget.js";

export const SLOT_MS = 200;
const { burstStartMs, burstEndMs } = slotLayout(SLOT_MS);
/** What an unsigned burst of the default plan carries. */
export const CAPACITY_BYTES = payloadCapacityBytes(burstEndMs - burstStartMs, false);

export function seededBytes(byteCount, seed = 1) {
  const random = seededRandom(seed);
  return Buffer.from(Uint8Array.from({ length: byteCount }, () => random() * 256));
}

/** Whether the base station is on this channel of eight in a slot. */
export function visits(channel) {
  const sequence = hopSequence(8);
  return (slot) => sequence[slot % sequence.length] === channel;
}

/** Gives an outbox's bursts one by one, as a base station would number them. */
export function burstsOf(outbox, runId = 1) {
  let burstCount = 0;
  return () => {
    const { payloadType, payload, commit } = outbox.prepare();
    commit();
    return { runId, burstCount: burstCount++, payloadType, payload };
  };
}

/** An inbox that keeps all it gives out. Its time moves only by `nowMs`, and its timers never fire. */
export class Collector {
  nowMs = 0;
  messages = [];
  events = [];

  constructor(options = {}) {
    this.inbox = new Inbox({
      clock: { nowMs: () => this.nowMs, sleepUntil: () => new Promise(() => {}) },
      onMessage: ({ kind, bytes }) =>
        this.messages.push({ kind, bytes: Buffer.from(bytes), atMs: this.nowMs }),
      onEvent: (event) => this.events.push(event),
      ...options,
    });
  }

  get texts() {
    return this.messages.map(({ bytes }) => bytes.toString("latin1"));
  }

  get lostCount() {
    return this.of("messages-lost").reduce((sum, { count }) => sum + count, 0);
  }

  of(name) {
    return this.events.filter(({ event }) => event === name);
  }
}

/** The next bursts of a carousel, waiting for its worker as real time would. */
export async function carouselBursts(outbox, count, runId = 1) {
  const next = burstsOf(outbox, runId);
  const bursts = [];
  while (bursts.length < count) {
    bursts.push(next());
    await outbox.idle();
  }
  return bursts;
}

/** Feeds a collector until it has `fileCount` files. Gives what it had heard by then, or undefined. */
export async function receiveFiles(collector, bursts, { fileCount = 1, isLost = () => false } = {}) {
  const heard = { payloadBytes: 0, slots: 0 };
  for (const burst of bursts) {
    collector.nowMs += SLOT_MS;
    if (isLost(heard.slots++)) continue;
    heard.payloadBytes += burst.payload.length;
    collector.inbox.accept(burst);
    await collector.inbox.idle();
    if (collector.of("file-done").length === fileCount) return heard;
  }
  return undefined;
}

/** The bursts that it takes to send all that is queued, parity included. */
export function drain(outbox, next = burstsOf(outbox)) {
  const bursts = [];
  while (outbox.pending) bursts.push(next());
  return bursts;
}

/**
 * Offers a numbered datagram every `everySlots` slots, or with 0 whenever the queue runs empty of data.
 * A delay runs from the slot in which a datagram first went out.
 */
export function runDatagrams({ erasureCoding, isLost, slots, everySlots = 0, sizeBytes = 800 }) {
  const outbox = new Outbox({ capacityBytes: CAPACITY_BYTES, erasureCoding });
  const [collector, next] = [new Collector(), burstsOf(outbox)];
  const sentMs = [];
  let offeredCount = 0;
  for (let slot = 0; slot < slots || outbox.pending; slot++) {
    collector.nowMs = slot * SLOT_MS;
    const isDue = everySlots === 0 ? offeredCount === sentMs.length : slot % everySlots === 0;
    if (isDue && slot < slots) {
      const datagram = Buffer.alloc(sizeBytes, offeredCount % 251);
      datagram.writeUInt32BE(offeredCount++);
      outbox.offerDatagram(datagram);
    }
    const burst = next();
    const carriesData = [PAYLOAD_TYPE.messages, PAYLOAD_TYPE.codedMessages].includes(burst.payloadType);
    if (carriesData) sentMs.push(collector.nowMs);
    if (!isLost(slot)) collector.inbox.accept(burst);
  }
  void collector.inbox.close();
  const intact = collector.messages.filter(
    ({ bytes }) =>
      bytes.length === sizeBytes && bytes.subarray(4).every((byte) => byte === bytes.readUInt32BE() % 251),
  );
  const numbers = intact.map(({ bytes }) => bytes.readUInt32BE());
  return { offeredCount, numbers, delaysMs: intact.map(({ atMs }, index) => atMs - sentMs[numbers[index]]) };
}

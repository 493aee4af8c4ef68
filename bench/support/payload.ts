// An outbox and an inbox without the modem between them, for tests and benchmarks.
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import type { ErasureCoding } from "../../src/payload/coding/coded-format.js";
import type { PayloadEvent } from "../../src/payload/events.js";
import type { MessageKind } from "../../src/payload/messages/message.js";
import { Inbox, type InboxOptions } from "../../src/payload/inbox.js";
import { Outbox } from "../../src/payload/outbox.js";
import { PAYLOAD_TYPE, type ReceivedPayload } from "../../src/payload/payload-type.js";
import { hopSequence } from "../../src/protocol/sequence.js";
import { seededRandom } from "../../src/runtime/random.js";

export const SLOT_MS = 200;
/** What an unsigned burst of the default plan carries. */
export const CAPACITY_BYTES = 815;

export async function inScratchFolder<Result>(
  job: (folder: string) => Result | Promise<Result>,
): Promise<Result> {
  const folder = mkdtempSync(join(tmpdir(), "sassd-bench-"));
  try {
    return await job(folder);
  } finally {
    rmSync(folder, { recursive: true });
  }
}

export function seededBytes(byteCount: number, seed = 1): Buffer {
  const random = seededRandom(seed);
  return Buffer.from(Uint8Array.from({ length: byteCount }, () => random() * 256));
}

/** Whether the base station is on this channel of eight in a slot. */
export function visits(channel: number): (slot: number) => boolean {
  const sequence = hopSequence(8);
  return (slot) => sequence[slot % sequence.length] === channel;
}

/** Gives an outbox's bursts one by one, as a base station would number them. */
export function burstsOf(outbox: Outbox, runId = 1): () => ReceivedPayload {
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
  readonly messages: { kind: MessageKind; bytes: Buffer; atMs: number }[] = [];
  readonly events: PayloadEvent[] = [];
  readonly inbox: Inbox;

  constructor(options: Partial<InboxOptions> = {}) {
    this.inbox = new Inbox({
      clock: { nowMs: () => this.nowMs, sleepUntil: () => new Promise(() => {}) },
      onMessage: ({ kind, bytes }) =>
        this.messages.push({ kind, bytes: Buffer.from(bytes), atMs: this.nowMs }),
      onEvent: (event) => this.events.push(event),
      ...options,
    });
  }

  get texts(): string[] {
    return this.messages.map(({ bytes }) => bytes.toString("latin1"));
  }

  get lostCount(): number {
    return this.of("messages-lost").reduce((sum, { count }) => sum + count, 0);
  }

  of<Name extends PayloadEvent["event"]>(name: Name): Extract<PayloadEvent, { event: Name }>[] {
    return this.events.filter((each): each is Extract<PayloadEvent, { event: Name }> => each.event === name);
  }
}

/** The next bursts of a carousel, waiting for its worker as real time would. */
export async function carouselBursts(outbox: Outbox, count: number, runId = 1): Promise<ReceivedPayload[]> {
  const next = burstsOf(outbox, runId);
  const bursts = [];
  while (bursts.length < count) {
    bursts.push(next());
    await outbox.idle();
  }
  return bursts;
}

/** Feeds a collector until it has `fileCount` files. Gives what it had heard by then, or undefined. */
export async function receiveFiles(
  collector: Collector,
  bursts: Iterable<ReceivedPayload>,
  { fileCount = 1, isLost = () => false }: { fileCount?: number; isLost?: (slot: number) => boolean } = {},
): Promise<{ payloadBytes: number; slots: number } | undefined> {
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
export function drain(outbox: Outbox, next = burstsOf(outbox)): ReceivedPayload[] {
  const bursts = [];
  while (outbox.pending) bursts.push(next());
  return bursts;
}

interface DatagramRun {
  readonly erasureCoding?: ErasureCoding;
  readonly isLost: (slot: number) => boolean;
  readonly slots: number;
  readonly everySlots?: number;
  readonly sizeBytes?: number;
}

export interface DatagramResult {
  readonly offeredCount: number;
  readonly numbers: number[];
  readonly delaysMs: number[];
}

/**
 * Offers a numbered datagram every `everySlots` slots, or with 0 whenever the queue runs empty of data.
 * A delay runs from the slot in which a datagram first went out.
 */
export function runDatagrams({
  erasureCoding,
  isLost,
  slots,
  everySlots = 0,
  sizeBytes = 800,
}: DatagramRun): DatagramResult {
  const outbox = new Outbox({ capacityBytes: CAPACITY_BYTES, erasureCoding });
  const [collector, next] = [new Collector(), burstsOf(outbox)];
  const sentMs: number[] = [];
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
    const carriesData =
      burst.payloadType === PAYLOAD_TYPE.messages || burst.payloadType === PAYLOAD_TYPE.codedMessages;
    if (carriesData) sentMs.push(collector.nowMs);
    if (!isLost(slot)) collector.inbox.accept(burst);
  }
  void collector.inbox.close();
  const intact = collector.messages.filter(
    ({ bytes }) =>
      bytes.length === sizeBytes && bytes.subarray(4).every((byte) => byte === bytes.readUInt32BE() % 251),
  );
  const numbers = intact.map(({ bytes }) => bytes.readUInt32BE());
  return {
    offeredCount,
    numbers,
    delaysMs: intact.map(({ atMs }, index) => atMs - sentMs[numbers[index]!]!),
  };
}

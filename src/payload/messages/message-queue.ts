import { SassError } from "../../runtime/errors.js";
import { packBundle, type Position } from "./bundle.js";
import { MAX_MESSAGE_BYTES, type Message, type MessageKind } from "./message.js";
import type { Repeater } from "./repeater.js";

/** Roughly what a queued message costs in memory beyond its bytes, so that empty ones fill the queue too. */
const BOOKKEEPING_BYTES = 128;

interface Waiter {
  /** The sender may go on once this much, in all, has left the queue. */
  readonly untilSentBytes: number;
  readonly resolve: () => void;
  readonly reject: (error: Error) => void;
}

const costBytes = (message: Message): number => message.bytes.length + BOOKKEEPING_BYTES;

/** Lines and datagrams waiting for a free slot, in the order of their arrival. */
export class MessageQueue {
  private readonly messages: Message[] = [];
  private readonly waiters: Waiter[] = [];
  private readonly queuedBytes: Record<MessageKind, number> = { line: 0, datagram: 0 };
  private sentBytes = 0;
  private position: Position = { number: 0, offset: 0 };
  private closed = false;

  constructor(
    private readonly maxBytes: number,
    private readonly repeater: Repeater,
  ) {}

  get isEmpty(): boolean {
    return this.messages.length === 0;
  }

  /** Takes the message at once, so that order is kept, but resolves only when there is room for it. */
  async send(message: Message): Promise<void> {
    const { kind, bytes } = message;
    if (this.closed) throw new SassError("failed", `The ${kind} was not sent: the base station has stopped.`);
    if (bytes.length > MAX_MESSAGE_BYTES[kind]) {
      const limit = `the limit is ${MAX_MESSAGE_BYTES[kind]}. Split it, or send it as a file`;
      throw new SassError("usage", `A ${kind} of ${bytes.length} bytes is too long: ${limit}.`);
    }
    const excessBytes = this.queuedBytes.line + this.queuedBytes.datagram - this.maxBytes;
    this.append(message);
    if (excessBytes < 0) return;
    const untilSentBytes = this.sentBytes + excessBytes + 1;
    await new Promise<void>((resolve, reject) => this.waiters.push({ untilSentBytes, resolve, reject }));
  }

  /** Only messages of its own kind count against it: a pipe that keeps the queue full must not shut UDP out. */
  offer(message: Message): boolean {
    const { kind, bytes } = message;
    const hasRoom = this.queuedBytes[kind] < this.maxBytes && bytes.length <= MAX_MESSAGE_BYTES[kind];
    if (this.closed || !hasRoom) return false;
    this.append(message);
    return true;
  }

  /** The next bundle. Its messages stay queued until `consume` is called. */
  peek(capacityBytes: number): { bundle: Uint8Array; start: Position; consume: () => void } {
    const start = this.position;
    const { bundle, end } = packBundle(this.messages, start, capacityBytes, {
      repeatsFollow: this.repeater.isActive,
    });
    return { bundle, start, consume: () => this.advanceTo(end) };
  }

  close(): void {
    this.closed = true;
    for (const waiter of this.waiters.splice(0)) {
      waiter.reject(new SassError("failed", "A message was not sent: the base station has stopped."));
    }
  }

  private append({ kind, bytes }: Message): void {
    const copy = { kind, bytes: new Uint8Array(bytes) };
    this.messages.push(copy);
    this.queuedBytes[kind] += costBytes(copy);
  }

  private advanceTo(end: Position): void {
    const start = this.position;
    const touchedCount = end.number - start.number + (end.offset > 0 ? 1 : 0);
    this.repeater.keep({ messages: this.messages.slice(0, touchedCount), start, end });
    for (const message of this.messages.splice(0, end.number - start.number)) {
      this.queuedBytes[message.kind] -= costBytes(message);
      this.sentBytes += costBytes(message);
    }
    this.position = end;
    const firstBlocked = this.waiters.findIndex((waiter) => waiter.untilSentBytes > this.sentBytes);
    const released = this.waiters.splice(0, firstBlocked < 0 ? this.waiters.length : firstBlocked);
    for (const waiter of released) waiter.resolve();
  }
}

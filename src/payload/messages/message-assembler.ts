import { type Piece, promisesRepeats, unpackBundle } from "./bundle.js";
import type { Message } from "./message.js";
import { PartialMessage } from "./partial-message.js";
import { KEPT_OVERHEAD_BYTES, MAX_KEPT_BYTES } from "./repeat-format.js";

const MAX_HELD_BYTES = 2 * MAX_KEPT_BYTES;

export interface MessageSink {
  /** `number` counts from 0 in each run. */
  onMessage(message: Message, number: number): void;
  onLost(count: number): void;
}

/** Datagrams neither wait behind a gap nor come again, so of one only its fate is held. */
type Held = PartialMessage | "given" | "lost";

const heldBytesOf = (held: Held | undefined): number =>
  held === undefined ? 0 : typeof held === "string" ? KEPT_OVERHEAD_BYTES : held.heldBytes;

/** Turns one run's bundles, which may have gaps and overlaps, into whole messages, each once. Lines keep their order. */
export class MessageAssembler {
  /** The first message neither given out nor given up. */
  private next = 0;
  /** What began before a receiver joined was not lost. Unknown until the first bundle. */
  private firstCounted: number | undefined;
  private readonly held = new Map<number, Held>();
  private heldBytes = 0;
  private lastGap = { from: 0, until: 0 };
  /** The numbers that a wild bundle used up. */
  private spent = { from: 0, until: 0 };

  constructor(
    private readonly sink: MessageSink,
    heardFromStart: boolean,
  ) {
    this.firstCounted = heardFromStart ? 0 : undefined;
  }

  /** Whether a gap holds back later messages. */
  get isWaiting(): boolean {
    return this.held.size > (this.held.has(this.next) ? 1 : 0);
  }

  /** A bundle on its first way. True if it promises repeats. */
  accept(bundle: Uint8Array): boolean {
    const repeatsFollow = promisesRepeats(bundle);
    for (const piece of unpackBundle(bundle)) {
      const { number, offset } = piece;
      this.firstCounted ??= offset === 0 ? number : number + 1;
      // A base station never goes back, so the bundle that made this gap had a wild number.
      if (offset === 0 && number >= this.lastGap.from && number < this.lastGap.until) this.goBackTo(number);
      if (!repeatsFollow) this.giveUpBelow(number);
      const partial = this.store(piece);
      if (partial?.isWhole && partial.kind === "datagram" && number > this.next) {
        this.hold(number, "given");
        this.sink.onMessage(partial.message, number);
      }
      if (partial?.hasGap && !repeatsFollow) this.giveUpBelow(number + 1);
      else this.giveReady();
    }
    if (this.heldBytes > MAX_HELD_BYTES) this.abandon();
    return repeatsFollow;
  }

  /** No message below `floor` will come again. */
  acceptRepeat(bundle: Uint8Array, floor: number): void {
    for (const piece of unpackBundle(bundle)) {
      if (piece.kind === "line") this.store(piece);
      else if (piece.number >= this.next && this.held.get(piece.number) !== "given")
        this.hold(piece.number, "lost");
    }
    this.giveUpBelow(floor);
    if (this.heldBytes > MAX_HELD_BYTES) this.abandon();
  }

  /** No repeat is coming: gives out what is held. The last message may still go on. */
  release(): void {
    this.giveUpBelow(this.lastHeld());
  }

  /** The run is over: a message under way will not be finished. */
  abandon(): void {
    this.giveUpBelow(this.lastHeld() + 1);
  }

  private lastHeld(): number {
    return [...this.held.keys()].reduce((last, number) => Math.max(last, number), -Infinity);
  }

  private store(piece: Piece): PartialMessage | undefined {
    const partial = this.held.get(piece.number) ?? new PartialMessage(piece.kind);
    if (piece.number < this.next || typeof partial === "string") return undefined;
    this.hold(piece.number, undefined);
    partial.add(piece);
    this.hold(piece.number, partial);
    return partial;
  }

  private hold(number: number, held: Held | undefined): void {
    this.heldBytes += heldBytesOf(held) - heldBytesOf(this.held.get(number));
    if (held === undefined) this.held.delete(number);
    else this.held.set(number, held);
  }

  /** Gives out all that is ready, passing over the gaps below `floor`. */
  private giveUpBelow(floor: number): void {
    this.giveReady();
    if (floor <= this.next) return;
    const numbers = [...this.held.keys()]
      .filter((number) => number < floor)
      .sort((left, right) => left - right);
    for (const number of [...numbers, floor]) {
      if (number > this.next) this.skipTo(number);
      this.giveReady();
    }
  }

  private giveReady(): void {
    for (let held; (held = this.held.get(this.next)) !== undefined;) {
      if (typeof held !== "string" && !held.isWhole) return;
      const number = this.next++;
      this.hold(number, undefined);
      const isSpent = number >= this.spent.from && number < this.spent.until;
      if (held === "lost" || isSpent) this.countLost(number, number + 1);
      else if (held !== "given") this.sink.onMessage(held.message, number);
    }
  }

  private skipTo(number: number): void {
    const from = this.next;
    this.hold(from, undefined);
    this.next = number;
    this.lastGap = { from: from === this.lastGap.until ? this.lastGap.from : from, until: number };
    this.countLost(from, number);
  }

  private goBackTo(number: number): void {
    this.spent = { from: this.lastGap.until, until: this.next };
    this.lastGap = { from: 0, until: 0 };
    this.firstCounted = Math.min(this.firstCounted ?? number, number);
    this.hold(this.next, undefined);
    this.next = number;
  }

  private countLost(from: number, until: number): void {
    const count = until - Math.max(from, this.firstCounted ?? until);
    if (count > 0) this.sink.onLost(count);
  }
}

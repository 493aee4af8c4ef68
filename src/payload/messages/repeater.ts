import type { Clock } from "../../runtime/clock.js";
import { joinBytes } from "../bytes.js";
import { PAYLOAD_TYPE, type PreparedPayload } from "../payload-type.js";
import { isBefore, packBundle, type Position, type Stretch } from "./bundle.js";
import type { Message } from "./message.js";
import { DATAGRAM_PLACE, KEPT_OVERHEAD_BYTES, MAX_KEPT_BYTES, packRepeatHeader } from "./repeat-format.js";

/**
 * A trickle of short lines leaves no slot spare, but loses nothing by sharing bursts. And even on a full link,
 * a receiver that waits at a gap must learn how far the repeats reach.
 */
const MOST_BURSTS_BETWEEN_REPEATS = { trickle: 2, fullLink: 15 };
/** These say that nothing is repeated any more. */
const CLOSING_BURSTS = 2;

export interface RepeaterOptions {
  readonly capacityBytes: number;
  readonly repeatMs: number;
  /** How many bursts a waiting receiver may need to lock. */
  readonly openingBursts: number;
  readonly clock: Clock;
}

const costBytes = (message: Message): number => message.bytes.length + KEPT_OVERHEAD_BYTES;

/**
 * Keeps lines that have been sent, and sends them round. Those of the opening, when no receiver need be locked,
 * get one more round at its end, ahead of new messages.
 */
export class Repeater {
  /** Consecutive messages from `firstNumber` on. The first is always a line. */
  private readonly kept: { readonly message: Message; sentMs: number }[] = [];
  private firstNumber = 0;
  private keptBytes = 0;
  private sentUntil: Position = { number: 0, offset: 0 };
  private cursor: Position = { number: 0, offset: 0 };
  private openingLeft = 0;
  private isLastRound = false;
  private isTrickle = false;
  private closingLeft = 0;
  private burstsSinceRepeat = 0;

  constructor(private readonly options: RepeaterOptions) {
    this.reopen();
  }

  /** Whether anything is on offer again, which receivers should wait for. */
  get isActive(): boolean {
    return this.kept.length > 0;
  }

  get hasWork(): boolean {
    return this.isActive || this.closingLeft > 0;
  }

  /** Whether new messages must wait for a repeat. */
  get isDue(): boolean {
    const { trickle, fullLink } = MOST_BURSTS_BETWEEN_REPEATS;
    if (this.isActive && this.isTrickle && this.burstsSinceRepeat >= trickle) return true;
    if (this.openingLeft > 0) return this.keptBytes >= MAX_KEPT_BYTES;
    return this.isLastRound || (this.isActive && this.burstsSinceRepeat >= fullLink);
  }

  /** Begins an opening, since receivers have to find the base station. */
  reopen(): void {
    this.openingLeft = this.options.openingBursts;
    this.isLastRound = false;
  }

  /** Takes note of a bundle that has gone out. */
  keep({ messages, start, end }: Stretch): void {
    this.sentUntil = end;
    const sentBytes = messages.reduce((sum, { bytes }) => sum + bytes.length + 1, 0);
    this.isTrickle =
      sentBytes < this.options.capacityBytes / 2 && messages.every(({ kind }) => kind === "line");
    if (this.openingLeft === 0 && this.options.repeatMs === 0) return;
    const sentMs = this.options.clock.nowMs();
    for (const [index, message] of messages.entries()) {
      const number = start.number + index;
      if (!this.isActive) {
        if (message.kind === "datagram" || (index === 0 && start.offset > 0)) continue;
        this.firstNumber = number;
      }
      const known = this.kept[number - this.firstNumber];
      if (known !== undefined) known.sentMs = sentMs;
      else this.append(message.kind === "line" ? message : DATAGRAM_PLACE, sentMs);
    }
  }

  /** Call after every burst, whatever it held. */
  burstSent(): void {
    this.burstsSinceRepeat++;
    if (this.openingLeft > 0 && --this.openingLeft === 0) {
      this.isLastRound = this.isActive;
      this.cursor = { number: this.firstNumber, offset: 0 };
    }
    if (this.openingLeft === 0 && !this.isLastRound) this.expire();
  }

  /** The next part of the round. From `underParity` on, messages may still be repaired, and are left alone. */
  prepare(underParity: Position = this.sentUntil): PreparedPayload {
    const { capacityBytes, repeatMs } = this.options;
    const floor = Math.min(this.isActive ? this.firstNumber : Infinity, underParity.number);
    const header = packRepeatHeader(floor, repeatMs);
    const first = { number: this.firstNumber, offset: 0 };
    const until = this.withoutHalfDatagram(underParity);
    // The last round never starts again: it waits for the parity to move on.
    const goesOn = this.isLastRound || (!isBefore(this.cursor, first) && isBefore(this.cursor, until));
    const start = goesOn ? this.cursor : first;
    const { bundle, end } = packBundle(this.messagesFrom(start), start, capacityBytes - header.length, {
      until,
    });
    return {
      payloadType: PAYLOAD_TYPE.repeat,
      payload: joinBytes([header, bundle]),
      commit: () => {
        // Or a steady flow of new lines would keep the round from ever starting again.
        this.cursor = this.isLastRound || isBefore(end, until) ? end : first;
        this.burstsSinceRepeat = -1;
        this.isLastRound &&= isBefore(end, this.withoutHalfDatagram(this.sentUntil));
        if (!this.isActive) this.closingLeft--;
      },
    };
  }

  private withoutHalfDatagram(position: Position): Position {
    const isLine = this.kept[position.number - this.firstNumber]?.message.kind === "line";
    return isLine ? position : { number: position.number, offset: 0 };
  }

  private *messagesFrom({ number }: Position): Generator<Message> {
    for (let index = number - this.firstNumber; index < this.kept.length; index++)
      yield this.kept[index]!.message;
  }

  private append(message: Message, sentMs: number): void {
    this.kept.push({ message, sentMs });
    this.keptBytes += costBytes(message);
    this.closingLeft = CLOSING_BURSTS;
  }

  private expire(): void {
    const expiredMs = this.options.clock.nowMs() - this.options.repeatMs;
    let count = 0;
    for (const { message, sentMs } of this.kept) {
      if (message.kind === "line" && sentMs > expiredMs && this.keptBytes <= MAX_KEPT_BYTES) break;
      this.keptBytes -= costBytes(message);
      count++;
    }
    this.kept.splice(0, count);
    this.firstNumber += count;
  }
}

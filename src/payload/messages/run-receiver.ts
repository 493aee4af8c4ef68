import { BurstOrder, burstsBetween } from "../burst-order.js";
import { ErasureDecoder } from "../coding/erasure-decoder.js";
import { PAYLOAD_TYPE, type ReceivedPayload } from "../payload-type.js";
import { MessageAssembler, type MessageSink } from "./message-assembler.js";
import { unpackRepeat } from "./repeat-format.js";

/** The least silence after which the wait for parity, or for a repeat, ends. */
const PATIENCE_MS = { parity: 10_000, repeat: 30_000 };
const PATIENCE_BURSTS = 16;
/** A base station that repeats says so in one burst of 16 at least. */
const MOST_BURSTS_WITHOUT_PROMISE = 128;

/** The lines and datagrams of one run of a base station. */
export class RunReceiver {
  private readonly assembler: MessageAssembler;
  private readonly decoder = new ErasureDecoder((bundle) => this.acceptBundle(bundle));
  private readonly order = new BurstOrder();
  private last: { burstCount: number; heardMs: number; wasCoded: boolean } | undefined;
  private burstIntervalMs = 0;
  private repeatMs = 0;
  private burstsWithoutPromise = 0;

  constructor(sink: MessageSink, heardFromStart: boolean) {
    this.assembler = new MessageAssembler(sink, heardFromStart);
  }

  /** When to stop waiting if nothing more is heard; undefined if no message is held. */
  get releaseAtMs(): number | undefined {
    if (this.last === undefined || !(this.decoder.isWaiting || this.assembler.isWaiting)) return undefined;
    const leastMs = this.assembler.isWaiting
      ? Math.max(PATIENCE_MS.repeat, this.repeatMs)
      : PATIENCE_MS.parity;
    return this.last.heardMs + Math.max(leastMs, PATIENCE_BURSTS * this.burstIntervalMs);
  }

  /** False for a burst older than one already accepted. */
  accept(burst: ReceivedPayload, nowMs: number): boolean {
    const { burstCount, payloadType, payload } = burst;
    const last = this.last;
    if (burstCount !== last?.burstCount && !this.order.admit(burstCount)) return false;
    const step = last === undefined ? 0 : burstsBetween(last.burstCount, burstCount);
    if (last !== undefined && step > 0) this.burstIntervalMs = (nowMs - last.heardMs) / step;
    const isCoded = payloadType === PAYLOAD_TYPE.codedMessages || payloadType === PAYLOAD_TYPE.parity;
    const isBare = payloadType === PAYLOAD_TYPE.bareBeacon;
    this.last = { burstCount, heardMs: nowMs, wasCoded: isCoded || isBare };
    if (isBare) return true;

    // While parity or a repeat is owed a base station never idles, and with parity it sends no two others in a row.
    if (!isCoded && step === 1 && last?.wasCoded === false) this.decoder.flush();
    if (payloadType === PAYLOAD_TYPE.idle) this.release();
    if (++this.burstsWithoutPromise === MOST_BURSTS_WITHOUT_PROMISE) this.assembler.release();

    if (payloadType === PAYLOAD_TYPE.messages) this.acceptBundle(payload);
    if (payloadType === PAYLOAD_TYPE.codedMessages) this.decoder.acceptData(payload);
    if (payloadType === PAYLOAD_TYPE.parity) this.decoder.acceptParity(payload);
    if (payloadType === PAYLOAD_TYPE.repeat) this.acceptRepeat(payload);
    return true;
  }

  /** Gives out the messages that wait for parity or for a repeat. */
  release(): void {
    this.decoder.flush();
    this.assembler.release();
  }

  end(): void {
    this.decoder.flush();
    this.assembler.abandon();
  }

  private acceptBundle(bundle: Uint8Array): void {
    if (this.assembler.accept(bundle)) this.burstsWithoutPromise = 0;
  }

  private acceptRepeat(payload: Uint8Array): void {
    const repeat = unpackRepeat(payload);
    if (repeat === undefined) return;
    this.burstsWithoutPromise = 0;
    this.repeatMs = repeat.repeatMs;
    // The decoder may still hold messages from below the floor.
    this.assembler.acceptRepeat(repeat.bundle, this.decoder.isWaiting ? 0 : repeat.floor);
  }
}

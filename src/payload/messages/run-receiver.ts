import { ErasureDecoder } from "../coding/erasure-decoder.js";
import { PAYLOAD_TYPE, type ReceivedPayload } from "../payload-type.js";
import { MessageAssembler, type MessageSink } from "./message-assembler.js";

const MIN_PATIENCE_MS = 10_000;
const PATIENCE_BURSTS = 16;

/** How many bursts `later` comes after `earlier`, across the wrap of the 32-bit count. */
const burstsBetween = (earlier: number, later: number): number => (later - earlier) | 0;

/** The lines and datagrams of one run of a base station. */
export class RunReceiver {
  private readonly assembler: MessageAssembler;
  private readonly decoder: ErasureDecoder;
  private last: { burstCount: number; heardMs: number; wasCoded: boolean } | undefined;
  private burstIntervalMs = 0;

  constructor(sink: MessageSink, heardFromStart: boolean) {
    this.assembler = new MessageAssembler(sink, heardFromStart);
    this.decoder = new ErasureDecoder((bundle) => this.assembler.accept(bundle));
  }

  /** When to stop waiting for parity if nothing more is heard; undefined if no message is held. */
  get releaseAtMs(): number | undefined {
    if (this.last === undefined || !this.decoder.isWaiting) return undefined;
    return this.last.heardMs + Math.max(MIN_PATIENCE_MS, PATIENCE_BURSTS * this.burstIntervalMs);
  }

  /** False for a burst older than one already accepted. */
  accept(burst: ReceivedPayload, nowMs: number): boolean {
    const { burstCount, payloadType, payload } = burst;
    const last = this.last;
    const step = last === undefined ? 0 : burstsBetween(last.burstCount, burstCount);
    if (step < 0) return false;
    if (last !== undefined && step > 0) this.burstIntervalMs = (nowMs - last.heardMs) / step;
    const isCoded = payloadType === PAYLOAD_TYPE.codedMessages || payloadType === PAYLOAD_TYPE.parity;
    this.last = { burstCount, heardMs: nowMs, wasCoded: isCoded };

    // While parity is owed a base station never idles, and gives files no two bursts in a row.
    const twoUncoded = !isCoded && step === 1 && last?.wasCoded === false;
    if (payloadType === PAYLOAD_TYPE.idle || twoUncoded) this.release();

    if (payloadType === PAYLOAD_TYPE.messages) this.assembler.accept(payload);
    if (payloadType === PAYLOAD_TYPE.codedMessages) this.decoder.acceptData(payload);
    if (payloadType === PAYLOAD_TYPE.parity) this.decoder.acceptParity(payload);
    return true;
  }

  /** Gives out the messages that wait for parity. */
  release(): void {
    this.decoder.flush();
  }

  end(): void {
    this.release();
    this.assembler.abandon();
  }
}

import { systemClock } from "../../runtime/clock.js";
import { SassError } from "../../runtime/errors.js";
import type { ForeignCalls, Pointer } from "../foreign-calls.js";
import type { Transmission } from "../radio.js";
import { nativeRing } from "../ring.js";
import { hackrfFault } from "./devices.js";
import { nativePort } from "./port.js";

/** How long the event loop may be busy without a hole on the air. */
const LEAD_MS = 400;
const POLL_MS = 10;

/** Keeps a ring filled ahead of the port, for transmissions that go on for as long as they have pieces. */
export class StreamFeeder {
  readonly ring: Pointer;
  private readonly leadBytes: number;
  private readonly takenAndStarted = new Float64Array(2);
  private pieces: Iterator<Int8Array> = [].values();
  private piece: Int8Array | undefined;
  private writtenBytes = 0;

  constructor(
    private readonly port: Pointer,
    private readonly calls: ForeignCalls,
    bytesPerMs: number,
  ) {
    this.leadBytes = 2 * Math.ceil((LEAD_MS * bytesPerMs) / 2);
    const ring = nativeRing().create(this.leadBytes);
    if (ring === null) throw hackrfFault("there is no memory for its samples");
    this.ring = ring;
  }

  /** Feeds `send` to its end. If a piece cannot be made, the stream ends there and that error is thrown. */
  async feed<Result>({ samples, rest, onStart }: Transmission, send: () => Promise<Result>): Promise<Result> {
    nativeRing().restart(this.ring);
    [this.piece, this.pieces, this.writtenBytes] = [samples, rest!, 0];
    this.topUp(0);
    this.follow();

    const over = new AbortController();
    const sending = send().finally(() => over.abort());
    const settled = Promise.allSettled([sending]);
    try {
      for (let lastBytes = 0; !over.signal.aborted;) {
        const { takenBytes, startedMs } = this.follow();
        if (startedMs > 0 && takenBytes > lastBytes) {
          if (lastBytes === 0) onStart?.(startedMs);
          this.calls.noteProgress();
          lastBytes = takenBytes;
        }
        this.topUp(takenBytes);
        await systemClock.sleepUntil(systemClock.nowMs() + POLL_MS, over.signal);
      }
    } finally {
      this.piece = undefined;
      this.follow();
      await settled;
    }
    return sending;
  }

  /** Only once the device is closed. */
  free(): void {
    nativeRing().free(this.ring);
  }

  private follow(): { takenBytes: number; startedMs: number } {
    const endByte = this.piece === undefined ? this.writtenBytes : Infinity;
    nativePort().followStream(this.port, endByte, this.takenAndStarted);
    return { takenBytes: this.takenAndStarted[0]!, startedMs: this.takenAndStarted[1]! };
  }

  private topUp(takenBytes: number): void {
    while (this.piece !== undefined && this.writtenBytes < takenBytes + this.leadBytes) {
      const length = Math.min(this.piece.length, takenBytes + this.leadBytes - this.writtenBytes);
      nativeRing().write(this.ring, this.piece, length, false);
      this.writtenBytes += length;
      this.piece = length < this.piece.length ? this.piece.subarray(length) : this.nextPiece();
    }
  }

  private nextPiece(): Int8Array | undefined {
    const next = this.pieces.next();
    if (next.done === true) return undefined;
    if (next.value instanceof Int8Array && next.value.length % 2 === 0) return next.value;
    throw new SassError("usage", "Each piece of a transmission must be whole 8-bit I, Q pairs.");
  }
}

import { systemClock } from "../../../runtime/clock.js";
import type { Pointer } from "../../foreign-calls.js";
import { closedError } from "../../hardware-radio.js";
import type { RadioSamples, TransmitResult } from "../../radio.js";
import type { Driver } from "../drivers.js";
import { nameOfCode, soapyFault } from "../fault.js";
import { nativeLink, pause } from "../link.js";
import { leadMs, type Setup, TAIL_MS } from "../profile.js";
import { CODES, FLAGS } from "./library.js";
import type { SignalPath, Stream } from "./path.js";

export interface BurstTimes {
  readonly startMs: number;
  readonly latestStartMs: number;
  /** The start on the radio's own clock, if that is to time it. */
  readonly startNs?: bigint;
}

/** What a burst is sent with. */
export interface BurstParts {
  readonly link: Pointer;
  readonly path: SignalPath;
  readonly driver: Driver;
  readonly setup: Setup;
  readonly stream: Stream;
  readonly fullScale: number;
  /** Holds the stream's MTU. */
  readonly piece: RadioSamples;
}

/** With less time than this, a timed burst would not reach the radio. */
const LEAST_NOTICE_MS = 0.3;
const WAIT_STEP_MS = 20;
const STALL_MS = 500;
/** A HackRF's firmware takes this many samples ahead of the air. */
const DEVICE_QUEUE_SAMPLES = 16_384;

/** One burst, from the shared memory to the driver. Its caller turns the transmitter on and off. */
export class Burst {
  /** Samples may be left in the driver's queue, which must not leave with the next burst. */
  isUnfinished = false;
  private pieceCount = 0;
  private isLastPiece = false;
  private writtenCount = 0;
  private hasHoles = false;
  private readonly leadMs: number;

  constructor(
    private readonly parts: BurstParts,
    private readonly times: BurstTimes,
  ) {
    this.leadMs = leadMs(parts.driver, parts.setup);
    // What is left of the last burst's reports. A failing driver may have no end of them.
    for (let count = 0; count < 1000 && this.nextStatus(0) !== undefined; count++);
    this.takePiece();
  }

  get isLate(): boolean {
    const { startMs, latestStartMs, startNs } = this.times;
    return (
      systemClock.nowMs() > (startNs === undefined ? latestStartMs - this.leadMs : startMs - LEAST_NOTICE_MS)
    );
  }

  /** Waits until it is time to turn the transmitter on, if that takes `keyingMs`. */
  awaitTurn(keyingMs: number): void {
    // The radio keeps a timed burst until its time, so it gets it early.
    this.sleepUntil(this.times.startMs - keyingMs - (this.times.startNs === undefined ? this.leadMs : 4));
  }

  /** Call as soon as the transmitter is on. Returns when the burst is over. */
  send(afterFirstWrite?: () => void): TransmitResult {
    const { link, driver } = this.parts;
    const isTimed = this.times.startNs !== undefined;
    let startedMs = isTimed ? this.times.startMs : systemClock.nowMs() + this.leadMs;
    // A radio that leads with zeros has been on the air already.
    if (this.isLate) return driver.leadingBuffers ? { outcome: "underrun", startedMs } : { outcome: "late" };
    this.isUnfinished = true;
    for (let count = 0; ; this.takePiece()) {
      const isFirst = count === 0;
      if (!this.writePiece()) return isFirst ? { outcome: "late" } : { outcome: "underrun", startedMs };
      const writtenMs = systemClock.nowMs();
      if (isFirst && !isTimed) startedMs = Math.max(startedMs, writtenMs);
      // Without a clock, what is written too late would leave later than it may, so the burst is cut off.
      const dueMs = Math.min(startedMs, this.times.latestStartMs) + this.durationMs(count) - this.queuedMs();
      if (!isTimed && writtenMs > dueMs) return { outcome: "underrun", startedMs };
      if (isFirst) {
        nativeLink().noteStart(link, startedMs);
        afterFirstWrite?.();
      }
      count += this.pieceCount;
      if (this.isLastPiece) return this.awaitEnd(startedMs, startedMs + this.durationMs(count));
    }
  }

  /** How long before its time on the air the driver asks for a piece, and fills in zeros if there is none. */
  private queuedMs(): number {
    const { driver, setup } = this.parts;
    if (driver.leadingBuffers === undefined) return 0;
    return this.durationMs((driver.leadingBuffers - 1) * setup.bufferSamples + DEVICE_QUEUE_SAMPLES);
  }

  private takePiece(): void {
    const { link, piece, stream, fullScale } = this.parts;
    let count;
    while ((count = nativeLink().takeBurst(link, piece, stream.mtuSamples, fullScale)) === 0) {
      this.sleepUntil(systemClock.nowMs() + 0.2);
    }
    [this.pieceCount, this.isLastPiece] = [Math.abs(count), count < 0];
  }

  /** No write is longer than the MTU, or a bladeRF would drop the burst's end. False if it came too late. */
  private writePiece(): boolean {
    const { path, driver, stream, piece } = this.parts;
    const count = driver.leadingBuffers === undefined ? this.pieceCount : stream.mtuSamples;
    piece.fill(0, 2 * this.pieceCount, 2 * count);
    let progressMs = systemClock.nowMs();
    for (let done = 0; done < count;) {
      this.checkCancelled();
      const { startNs } = this.times;
      const hasTime = startNs !== undefined && (this.writtenCount === 0 || driver.stampsEveryWrite);
      const timeNs = hasTime ? startNs + BigInt(Math.round(1e6 * this.durationMs(this.writtenCount))) : 0;
      const flags = (hasTime ? FLAGS.hasTime : 0) | (this.isLastPiece ? FLAGS.endBurst : 0);
      const rest = [piece.subarray(2 * done)];
      const code = path.callDevice<number>(
        "writeStream",
        stream.handle,
        rest,
        count - done,
        [flags],
        timeNs,
        WAIT_STEP_MS * 1e3,
      );
      if (code === CODES.timeError) return false;
      if (code > 0) {
        done += code;
        this.writtenCount += code;
        progressMs = systemClock.nowMs();
      } else if (code === CODES.underflow) this.hasHoles = true;
      else if (code < CODES.timeout) throw soapyFault(`writeStream returned ${nameOfCode(code)}`);
      if (systemClock.nowMs() > progressMs + STALL_MS)
        throw soapyFault(`it took no samples for ${STALL_MS} ms`);
    }
    return true;
  }

  private awaitEnd(startedMs: number, endMs: number): TransmitResult {
    const { confirmsBursts } = this.parts.driver;
    const giveUpMs = endMs + (confirmsBursts ? STALL_MS : TAIL_MS);
    // A radio that has dropped the burst, or the rest of it, confirms nothing.
    const untilMs = (): number => (this.hasHoles ? endMs + TAIL_MS : giveUpMs);
    let isConfirmed = false;
    while (!isConfirmed && systemClock.nowMs() < untilMs()) {
      const stepEndMs = Math.min(untilMs(), systemClock.nowMs() + WAIT_STEP_MS);
      const status = this.nextStatus(stepEndMs - systemClock.nowMs());
      if (status === undefined) this.sleepUntil(stepEndMs);
      else if (status.code === 0) isConfirmed = (status.flags & FLAGS.endBurst) !== 0;
      else if (status.code === CODES.timeError && confirmsBursts) return this.finish({ outcome: "late" });
      else if (status.code === CODES.streamError) throw soapyFault("readStreamStatus returned STREAM_ERROR");
      // Some report the silence after a burst as an underflow.
      else this.hasHoles ||= confirmsBursts === true || systemClock.nowMs() < endMs;
    }
    if (confirmsBursts && !isConfirmed && !this.hasHoles)
      throw soapyFault("it never confirmed the end of a burst");
    return this.finish({ outcome: this.hasHoles ? "underrun" : "sent", startedMs });
  }

  private finish(result: TransmitResult): TransmitResult {
    this.isUnfinished = false;
    return result;
  }

  private nextStatus(waitMs: number): { code: number; flags: number } | undefined {
    const { path, driver, stream } = this.parts;
    if (driver.leadingBuffers !== undefined) return undefined;
    const flags = [0];
    const code = path.callDevice<number>(
      "readStreamStatus",
      stream.handle,
      [0],
      flags,
      [0],
      Math.max(0, Math.ceil(waitMs * 1e3)),
    );
    return code === CODES.timeout || code === CODES.notSupported ? undefined : { code, flags: flags[0]! };
  }

  private sleepUntil(timeMs: number): void {
    for (let leftMs; this.checkCancelled(), (leftMs = timeMs - systemClock.nowMs()) > 0;) {
      pause(Math.min(leftMs, WAIT_STEP_MS));
    }
  }

  private checkCancelled(): void {
    if (nativeLink().isCancelled(this.parts.link)) throw closedError();
  }

  private durationMs(sampleCount: number): number {
    return (sampleCount / this.parts.setup.sampleRateHz) * 1e3;
  }
}

import type { Clock } from "../../runtime/clock.js";
import type { SassError } from "../../runtime/errors.js";
import { sampleFormatOf } from "../../runtime/samples.js";
import { closedError, type Connection } from "../hardware-radio.js";
import type { RadioSamples, SampleBlock, Transmission, TransmitResult } from "../radio.js";
import type { MockDevice } from "./device.js";
import { type Handle, nativeAir } from "../../air/native-air.js";
import { MAX_BLOCK_SAMPLES, MockStream, type Span, streamStartMs } from "./stream.js";

/** How long `listen` takes. The rest of the profile's retune time passes in discarded samples. */
const TUNE_CALL_MS = { hackrf: 2, rtlsdr: 53 };
const STOP_CALL_MS = 1;
const JITTER_MS = 0.3;
/** Transmit mode begins this long before the first sample, and ends this long after the last firmware block. */
const KEYING_MS = 0.5;
const FIRMWARE_BLOCK_SAMPLES = 8192;
/** A long burst goes to the air in pieces, at most this far ahead of its time. A stream leaves others more room. */
const LEAD_BYTES = 2 ** 22;
const STREAM_LEAD_BYTES = 2 ** 21;
const PIECE_SAMPLES = 2 ** 18;
const WATCHDOG_MS = 1000;

/** One opening of a mock radio: the timing of the device, around the air's receiver and transmitter. */
export class MockConnection<Samples extends RadioSamples = Int8Array> implements Connection<Samples> {
  readonly transmit?: (transmission: Transmission<Samples>) => Promise<TransmitResult>;
  private readonly clock: Clock;
  /** Aborted, with the error that calls then fail with, when the native handles are freed. */
  private readonly ended = new AbortController();
  private readonly block: RadioSamples;
  private handles: { readonly receiver: Handle; readonly transmitter: Handle } | undefined;
  private stream: MockStream | undefined;
  private canTransmitFromMs = -Infinity;
  private stalledMs = 0;

  constructor(
    private readonly device: MockDevice,
    private readonly onRelease?: () => void,
  ) {
    this.clock = device.air.clock;
    this.block = new (device.profile.sampleBits === 16 ? Int16Array : Int8Array)(2 * MAX_BLOCK_SAMPLES);
    if (device.profile.canTransmit) this.transmit = (transmission) => this.sendBurst(transmission);
  }

  open(): Promise<void> {
    const device = this.device;
    if (!device.isPluggedIn) return Promise.reject(device.fault("it is not plugged in"));
    const air = device.air.handle();
    this.handles = {
      receiver: nativeAir().openReceiver(air, device.name, Math.floor(device.air.random() * 2 ** 32)),
      transmitter: nativeAir().openTransmitter(air, device.name),
    };
    nativeAir().placeReceiver(this.handles.receiver, device.environment);
    nativeAir().transmitOff(this.handles.transmitter, this.clock.nowMs());
    device.isStalled = false;
    device.onUnplug = () => this.end(device.fault("it was unplugged"));
    return Promise.resolve();
  }

  async listen(centreHz: number, untilMs?: number): Promise<void> {
    this.ended.signal.throwIfAborted();
    if (centreHz === this.stream?.centreHz) return;
    const calledMs = this.clock.nowMs() - this.jitterMs();
    const tunedMs = calledMs + TUNE_CALL_MS[this.device.model];
    const startMs = this.stream ? tunedMs : streamStartMs(this.device, tunedMs, untilMs);
    await this.sleepUntil(startMs);
    this.stream ??= new MockStream(this.device, startMs);
    this.stream.retune(centreHz, calledMs + (startMs - tunedMs) + this.device.profile.retuneMs);
  }

  async read(deadlineMs: number): Promise<SampleBlock<Samples> | undefined> {
    const device = this.device;
    const stream = this.stream!;
    for (;;) {
      this.ended.signal.throwIfAborted();
      if (device.isStalled) return this.waitInVain(deadlineMs);
      const span = stream.take(this.clock.nowMs());
      if (span !== undefined) return this.render(stream, span);
      if (!(device.hostClock.nowMs() < deadlineMs)) return undefined;
      const arrivalMs = stream.nextArrivalMs();
      if (arrivalMs + device.hostOffsetMs() < deadlineMs) await this.sleepUntil(arrivalMs);
      else await this.sleepUntil(deadlineMs, device.hostClock);
    }
  }

  async stopListening(): Promise<{ readonly intact: boolean }> {
    const { intact } = this.stream!;
    const calledMs = this.clock.nowMs();
    this.stream = undefined;
    this.canTransmitFromMs = calledMs + this.device.profile.turnaroundMs;
    await this.sleepUntil(calledMs + STOP_CALL_MS);
    return { intact };
  }

  interrupt(): void {
    this.end(closedError());
  }

  release(): Promise<void> {
    this.interrupt();
    this.onRelease?.();
    return Promise.resolve();
  }

  private render(stream: MockStream, { startMs, count, afterGap }: Span): SampleBlock<Samples> {
    const tuning = this.device.receiveTuning(stream.centreHz);
    nativeAir().render(
      this.handles!.receiver,
      tuning,
      startMs,
      sampleFormatOf(this.block),
      this.block,
      count,
    );
    return {
      samples: this.block.subarray(0, 2 * count) as Samples,
      startMs: startMs + stream.timestampErrorMs + this.device.hostOffsetMs(),
      afterGap,
    };
  }

  private async waitInVain(deadlineMs: number): Promise<undefined> {
    const { hostClock } = this.device;
    const fromMs = hostClock.nowMs();
    const giveUpMs = fromMs + WATCHDOG_MS - this.stalledMs;
    await this.sleepUntil(Math.min(deadlineMs, giveUpMs), hostClock);
    this.stalledMs += hostClock.nowMs() - fromMs;
    if (giveUpMs <= deadlineMs)
      throw this.device.fault(`it sent no samples in ${WATCHDOG_MS} ms of listening`);
    return undefined;
  }

  private async sendBurst(transmission: Transmission<Samples>): Promise<TransmitResult> {
    const { centreHz, startMs, latestStartMs } = transmission;
    const device = this.device;
    const wantedMs = Math.max(startMs - device.hostOffsetMs(), this.canTransmitFromMs);
    await this.sleepUntil(wantedMs - KEYING_MS);
    this.ended.signal.throwIfAborted();
    const earliestMs = Math.max(wantedMs, this.clock.nowMs());
    const latestMs = latestStartMs - device.hostOffsetMs();
    if (earliestMs > latestMs) return { outcome: "late" };

    const firstSampleMs = Math.min(earliestMs + this.jitterMs(), latestMs);
    const startedMs = firstSampleMs + this.jitterMs() + device.hostOffsetMs();
    const offMsAfter = (count: number): number =>
      firstSampleMs +
      Math.ceil(count / FIRMWARE_BLOCK_SAMPLES) * FIRMWARE_BLOCK_SAMPLES * device.sampleMs +
      KEYING_MS;
    nativeAir().transmitOn(this.handles!.transmitter, device.transmitTuning(centreHz), this.clock.nowMs());
    try {
      if (device.isStalled) {
        await this.sleepUntil(offMsAfter(transmission.samples.length / 2) + WATCHDOG_MS);
        throw device.fault("it never confirmed the end of a burst");
      }
      transmission.onStart?.(startedMs);
      const { count, keptUp } = await this.feed(transmission, firstSampleMs);
      await this.sleepUntil(offMsAfter(count));
      return { outcome: keptUp ? "sent" : "underrun", startedMs };
    } finally {
      if (this.handles !== undefined) nativeAir().transmitOff(this.handles.transmitter, this.clock.nowMs());
    }
  }

  /** `keptUp` is whether every piece was on the air before its time. */
  private async feed(
    transmission: Transmission<Samples>,
    startMs: number,
  ): Promise<{ count: number; keptUp: boolean }> {
    const { transmitter } = this.handles!;
    const { sampleMs } = this.device;
    const leadBytes = transmission.rest ? STREAM_LEAD_BYTES : LEAD_BYTES;
    const leadSamples = leadBytes / (transmission.samples instanceof Int8Array ? 2 : 4);
    let [count, keptUp] = [0, true];
    nativeAir().beginEmission(transmitter, startMs);
    for (const piece of piecesOf(transmission)) {
      if (count >= leadSamples) {
        await this.sleepUntil(startMs + (count + piece.length / 2 - leadSamples) * sampleMs);
        keptUp &&= this.clock.nowMs() <= startMs + count * sampleMs;
      }
      this.ended.signal.throwIfAborted();
      nativeAir().append(transmitter, sampleFormatOf(piece), piece, piece.length / 2);
      count += piece.length / 2;
    }
    return { count, keptUp };
  }

  private jitterMs(): number {
    return this.device.air.random() * JITTER_MS;
  }

  private async sleepUntil(timeMs: number, clock = this.clock): Promise<void> {
    await clock.sleepUntil(timeMs, this.ended.signal);
    this.ended.signal.throwIfAborted();
  }

  private end(reason: SassError): void {
    const handles = this.handles;
    this.handles = undefined;
    this.ended.abort(reason);
    if (handles === undefined) return;
    this.device.onUnplug = undefined;
    nativeAir().transmitOff(handles.transmitter, this.clock.nowMs());
    nativeAir().closeTransmitter(handles.transmitter);
    nativeAir().closeReceiver(handles.receiver);
  }
}

function* piecesOf({ samples, rest }: Transmission<RadioSamples>): Iterable<RadioSamples> {
  for (let part: RadioSamples | undefined = samples; part !== undefined;) {
    for (let at = 0; at < part.length; at += 2 * PIECE_SAMPLES)
      yield part.subarray(at, at + 2 * PIECE_SAMPLES);
    const next = rest?.next();
    part = next?.done === false ? next.value : undefined;
  }
}

import { systemClock } from "../runtime/clock.js";
import { SassError } from "../runtime/errors.js";
import type { ForeignCalls, Pointer } from "./foreign-calls.js";
import type { SampleBlock } from "./radio.js";
import { nativeRing } from "./ring.js";
import { type ArrivalLimits, SampleTimeline } from "./sample-timeline.js";

const RING_ARRIVALS = 512;
const RING_MS = 1000;
const MAX_RING_SAMPLES = 4 * 2 ** 20;
const MAX_BLOCK_SAMPLES = 2 ** 19;
/** No wait is longer, and no longer a step counts towards a stall: the process may have been paused. */
const LONGEST_WAIT_MS = 100;

export interface StreamOptions extends ArrivalLimits {
  readonly sampleRateHz: number;
  /** A `read` lets samples gather for this long, to save wake-ups. */
  readonly batchMs: number;
  /** Listening this long in all without a sample is a fault. */
  readonly stallMs: number;
  /** Asked when a wait brought nothing. */
  readonly isAlive?: () => boolean;
  readonly fault: (cause: string) => SassError;
}

/** The reading end of a native ring: gives blocks their time, drops stale samples, finds gaps and stalls. */
export class SampleStream {
  /** For the C code that fills it. */
  readonly ring: Pointer;
  private readonly timeline: SampleTimeline;
  private readonly ringSamples: number;
  private readonly arrivals = new Float64Array(2 * RING_ARRIVALS);
  private readonly block = new Int8Array(2 * MAX_BLOCK_SAMPLES);
  private arrivedSoFar = 0;
  private nextSample = 0;
  private staleUntilMs = -Infinity;
  private hasDelivered = false;
  private isAfterGap = false;
  private gapsSeen = 0;
  private silentMs = 0;
  private silenceCountedUntilMs = 0;

  constructor(
    private readonly calls: ForeignCalls,
    private readonly options: StreamOptions,
  ) {
    this.timeline = new SampleTimeline(options.sampleRateHz, options);
    this.ringSamples = Math.min(this.samplesIn(RING_MS), MAX_RING_SAMPLES);
    const ring = nativeRing().create(2 * this.ringSamples);
    if (ring === null) throw options.fault("there is no memory for its samples");
    this.ring = ring;
  }

  /** Losses so far, over all streams. */
  get gapCount(): number {
    return this.gapsSeen;
  }

  get isBehind(): boolean {
    return this.timeline.isBehind;
  }

  /** When this stream's first sample seems to have been taken; infinite until something has arrived. */
  get originMs(): number {
    return this.timeline.timeOf(0);
  }

  samplesIn(durationMs: number): number {
    return Math.ceil((durationMs * this.options.sampleRateHz) / 1e3);
  }

  /** Call before the device starts a stream. Time without samples carries over from the last one. */
  restart(): void {
    this.arrivedSamples();
    nativeRing().restart(this.ring);
    this.timeline.forget();
    this.arrivedSoFar = this.nextSample = 0;
    this.silenceCountedUntilMs = systemClock.nowMs();
  }

  /** For a source that is not in C. */
  writeUnsigned(bytes: Uint8Array): void {
    nativeRing().write(this.ring, bytes, bytes.length, true);
  }

  /** The number of samples that this stream has brought so far. */
  arrivedSamples(): number {
    const count = nativeRing().takeArrivals(this.ring, this.arrivals);
    if (count > 0) {
      this.silentMs = 0;
      this.silenceCountedUntilMs = systemClock.nowMs();
    }
    for (let index = 0; index < count; index++) {
      this.arrivedSoFar = Math.floor(this.arrivals[2 * index]! / 2);
      const lostMs = this.timeline.observe(this.arrivedSoFar, this.arrivals[2 * index + 1]!);
      if (lostMs > 0) this.skipGap(this.arrivedSoFar);
    }
    return this.arrivedSoFar;
  }

  /** Begins a new run of blocks, with nothing from before this sample or this time. */
  discardBefore(sample: number, timeMs = -Infinity): void {
    this.nextSample = Math.max(this.nextSample, sample);
    this.staleUntilMs = timeMs;
    this.hasDelivered = this.isAfterGap = false;
  }

  /** The device says that it dropped samples, somewhere before this one. */
  noteLossBefore(sample: number): void {
    this.skipGap(sample);
    this.timeline.forget();
  }

  async read(deadlineMs: number): Promise<SampleBlock | undefined> {
    if (this.options.batchMs > 0) await this.gatherBatch(deadlineMs);
    for (let isAlive = true; ;) {
      const block = this.takeBlock();
      if (block !== undefined) return block;
      if (!isAlive) throw this.options.fault("its sample stream ended");
      const nowMs = systemClock.nowMs();
      this.countSilence(nowMs);
      if (nowMs >= deadlineMs) return undefined;

      const wantedByte = 2 * (this.firstGoodSample() + 1);
      const untilMs = Math.min(deadlineMs, nowMs + LONGEST_WAIT_MS);
      isAlive = await this.calls.run(nativeRing().wait, this.ring, wantedByte, untilMs);
      isAlive &&= this.options.isAlive?.() ?? true;
    }
  }

  /** Makes a waiting `read`, and every later one, fail. */
  end(): void {
    nativeRing().end(this.ring);
  }

  /** Only once nothing writes or reads any more. */
  free(): void {
    nativeRing().free(this.ring);
  }

  /** A timer wakes one thread, where a wait on the ring wakes two, and for every transfer. */
  private gatherBatch(deadlineMs: number): Promise<void> | undefined {
    const dueMs = this.timeline.timeOf(this.nextSample) + this.options.batchMs;
    const waitMs = Math.min(dueMs, deadlineMs) - systemClock.nowMs();
    if (waitMs < 1 || waitMs > this.options.batchMs) return undefined;
    return new Promise((resolve) => setTimeout(resolve, waitMs));
  }

  private firstGoodSample(): number {
    return Math.max(this.nextSample, this.timeline.sampleAt(this.staleUntilMs));
  }

  private takeBlock(): SampleBlock | undefined {
    for (;;) {
      const arrived = this.arrivedSamples();
      const first = this.firstGoodSample();
      if (first >= arrived) return undefined;
      const length = 2 * Math.min(arrived - first, MAX_BLOCK_SAMPLES);
      if (!nativeRing().copy(this.ring, 2 * first, this.block, length)) {
        this.skipGap(this.arrivedSamples() - Math.floor(this.ringSamples / 2));
        continue;
      }
      const afterGap = this.isAfterGap && this.hasDelivered;
      this.nextSample = first + length / 2;
      this.staleUntilMs = -Infinity;
      this.hasDelivered = true;
      this.isAfterGap = false;
      return { samples: this.block.subarray(0, length), startMs: this.timeline.timeOf(first), afterGap };
    }
  }

  private skipGap(resumeSample: number): void {
    this.nextSample = Math.max(this.nextSample, resumeSample);
    this.isAfterGap = true;
    this.gapsSeen++;
  }

  private countSilence(nowMs: number): void {
    this.silentMs += Math.min(nowMs - this.silenceCountedUntilMs, LONGEST_WAIT_MS);
    this.silenceCountedUntilMs = nowMs;
    if (this.silentMs >= this.options.stallMs) {
      throw this.options.fault(`it sent no samples in ${Math.round(this.options.stallMs)} ms of listening`);
    }
  }
}

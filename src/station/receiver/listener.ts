import { Demodulator } from "../../waveforms/demodulator.js";
import type { BurstQuality, StageCounts } from "../../waveforms/waveform.js";
import type { Dwell } from "../../protocol/follower.js";
import type { Span } from "../../protocol/search-map.js";
import { slotLayout } from "../../protocol/slot-layout.js";
import type { RadioSamples, SampleBlock } from "../../radios/radio.js";
import type { SensedChannel, SlotEvent } from "../events.js";
import type { Aim } from "./crystal.js";
import { SampleCursor } from "../sample-cursor.js";
import { isRadioFault, type StationContext } from "../station.js";
import { isInPassband } from "../tuning.js";

/** A burst with a good CRC, placed in frequency and in time. */
export interface HeardBurst {
  readonly bytes: Uint8Array;
  readonly carrierHz: number;
  readonly arrivalMs: number;
  readonly quality: BurstQuality;
}

type Sensing = Pick<SlotEvent, "sensed" | "sensedMs" | "spectrum">;

export interface DwellResult {
  readonly heardFromMs: number;
  readonly heardUntilMs: number;
  /** The radio failed, or lost samples. */
  readonly broken: boolean;
  readonly sensing: Sensing;
}

/** What the demodulator has been fed without a break: where it listens, since when, and how many samples. */
interface Stretch {
  readonly channel: number | undefined;
  readonly aim: Aim;
  readonly looksAround: boolean | undefined;
  /** Those on which bursts are sought, and where each lies from the tuning. */
  readonly channels: readonly number[];
  readonly offsetsHz: readonly number[];
  sinceMs?: number;
  sampleCount: number;
}

/** Sensing keeps this far from where the base station's bursts may be. */
const BURST_GUARD_MS = 3;
const SHORTEST_SENSING_MS = 4;
const LONGEST_SENSING_MS = 40;
/** How long past the radio's latency to wait for samples before the slot is void. */
const READ_PATIENCE_MS = 250;

/** One dwell of a receiver: tune, sense where its own base station cannot be, and demodulate. */
export class Listener {
  readonly acquisitionMs: number;
  private readonly cursor: SampleCursor;
  private readonly demodulator: Demodulator;
  private readonly longestBurstMs: number;
  private stretch: Stretch | undefined;

  constructor(
    private readonly context: StationContext,
    private readonly tuningsHz: readonly number[],
  ) {
    const { burstStartMs, burstEndMs } = slotLayout(context.plan);
    this.longestBurstMs = burstEndMs - burstStartMs;
    this.cursor = new SampleCursor(context.radio);
    this.demodulator = new Demodulator({
      sampleRateHz: context.radio.profile.sampleRateHz,
      offsetsHz: [0],
      widthHz: context.plan.widthHz,
    });
    this.acquisitionMs = this.demodulator.acquisitionMs;
  }

  /** The time up to which samples have been handled, unless the stream is broken. */
  get positionMs(): number | undefined {
    return this.cursor.positionMs;
  }

  /** Undefined while a burst is under way, which may yet pass another stage. */
  get stageCounts(): StageCounts | undefined {
    return this.demodulator.receiving ? undefined : this.demodulator.counters;
  }

  /** Listens until the dwell is over, or until `isDelivery` accepts a burst. */
  async listen(dwell: Dwell, aim: Aim, isDelivery: (burst: HeardBurst) => boolean): Promise<DwellResult> {
    const { radio, clock, signal } = this.context;
    try {
      await this.cursor.listen(this.tuningsHz[dwell.channel ?? 0]!);
      const result = await this.hear(dwell, aim, isDelivery);
      if (result !== undefined) return result;
    } catch (error) {
      if (!isRadioFault(error)) throw error;
    }
    this.cursor.forget();
    this.stretch = undefined;
    // Waiting out the dwell keeps the slots ticking through an outage.
    await clock.sleepUntil(Math.max(dwell.untilMs, clock.nowMs() + radio.profile.latencyMs), signal);
    return { heardFromMs: clock.nowMs(), heardUntilMs: clock.nowMs(), broken: true, sensing: { sensed: [] } };
  }

  close(): void {
    this.demodulator.close();
  }

  private async hear(
    dwell: Dwell,
    aim: Aim,
    isDelivery: (burst: HeardBurst) => boolean,
  ): Promise<DwellResult | undefined> {
    const { detector, plan } = this.context;
    let block = await this.read();
    if (block === undefined) return undefined;
    const { stretch } = this;
    const carriesOn = stretch !== undefined && stretch.channel === dwell.channel;
    const isAsBefore = stretch?.aim === aim && !stretch.looksAround === !dwell.looksAround;
    if (!carriesOn || (!isAsBefore && !this.demodulator.receiving)) this.restart(dwell, aim);

    const heardFromMs = block.startMs;
    const window = this.sensingWindow(dwell, this.stretch!.sinceMs ?? heardFromMs);
    const headersBefore = this.demodulator.counters.headerValid;
    const centresHz = this.channels(dwell.channel).map((channel) => plan.centresHz[channel]!);
    detector.begin(this.tuningsHz[dwell.channel ?? 0]!, centresHz);

    let broken = false;
    let sensed: Span | undefined;
    let burstInWindow = false;
    for (; block !== undefined; block = await this.read()) {
      if (block.afterGap) this.restart(dwell, aim);
      broken ||= block.afterGap;
      const endMs = this.cursor.positionMs!;
      if (block.startMs >= window.fromMs && endMs <= window.untilMs) {
        detector.push(block.samples);
        sensed = { fromMs: sensed?.fromMs ?? block.startMs, untilMs: endMs };
      }
      const delivered = this.demodulate(block).filter(isDelivery).length > 0;
      // A header shows within the acquisition time; one that shows later began after the window.
      if (block.startMs <= window.untilMs + this.acquisitionMs) {
        burstInWindow ||=
          this.demodulator.counters.headerValid > headersBefore && !this.isExpected(dwell, endMs);
      }
      if (delivered || this.isOver(dwell, endMs)) {
        const sensing = broken || burstInWindow ? { sensed: [] } : this.verdicts(dwell.channel, sensed);
        return { heardFromMs, heardUntilMs: endMs, broken, sensing };
      }
    }
    return undefined;
  }

  private async read(): Promise<SampleBlock<RadioSamples> | undefined> {
    const { radio, clock, signal } = this.context;
    if (signal.aborted) return undefined;
    return this.cursor.next(clock.nowMs() + radio.profile.latencyMs + READ_PATIENCE_MS);
  }

  /** Where, in this dwell, energy cannot be the base station's without its header having been heard. */
  private sensingWindow({ expectedBurstMs, untilMs }: Dwell, listeningSinceMs: number): Span {
    const endMs =
      expectedBurstMs === undefined ? untilMs - this.acquisitionMs : expectedBurstMs - BURST_GUARD_MS;
    // A burst that began before we listened shows no header, and may last until here.
    const lastBurstStartMs =
      expectedBurstMs === undefined ? listeningSinceMs : expectedBurstMs - this.context.plan.slotMs;
    const clearMs = lastBurstStartMs + this.longestBurstMs + BURST_GUARD_MS;
    return { fromMs: Math.max(clearMs, endMs - LONGEST_SENSING_MS), untilMs: endMs };
  }

  private isExpected({ expectedBurstMs }: Dwell, timeMs: number): boolean {
    return expectedBurstMs !== undefined && timeMs >= expectedBurstMs;
  }

  private isOver({ expectedBurstMs = -Infinity, untilMs }: Dwell, timeMs: number): boolean {
    const endMs = Math.max(untilMs, expectedBurstMs + BURST_GUARD_MS + this.acquisitionMs);
    return timeMs >= (this.demodulator.receiving ? endMs + this.longestBurstMs : endMs);
  }

  private restart({ channel, looksAround }: Dwell, aim: Aim): void {
    const { plan, radio, recorder } = this.context;
    const tunedHz = this.tuningsHz[channel ?? 0]!;
    const edgeHz = radio.profile.sampleRateHz / 2;
    const channels = looksAround
      ? this.channels(undefined).filter(
          (each) => each === channel || isInPassband(plan, each, tunedHz, radio.profile),
        )
      : this.channels(channel);
    const offsetsHz = channels.map((each) => {
      const offsetHz = plan.centresHz[each]! * (1 + aim.ppm * 1e-6) - tunedHz;
      return Math.min(Math.max(offsetHz, -edgeHz), edgeHz);
    });
    this.stretch = { channel, aim, looksAround, channels, offsetsHz, sampleCount: 0 };
    this.demodulator.reset(offsetsHz, aim.reachPpm * 1e-6 * tunedHz);
    recorder?.hop(tunedHz, channels);
  }

  private demodulate(block: SampleBlock<RadioSamples>): HeardBurst[] {
    const { radio, recorder } = this.context;
    const stretch = this.stretch!;
    const samplesPerMs = radio.profile.sampleRateHz / 1e3;
    // Times are counted back from the newest block, whose timestamp is the best.
    const sampleZeroMs = block.startMs - stretch.sampleCount / samplesPerMs;
    stretch.sinceMs ??= block.startMs;
    stretch.sampleCount += block.samples.length / 2;
    recorder?.write(block);
    return this.demodulator.push(block.samples).map((burst) => {
      const { bytes, offsetIndex, startSample, sampleCount, ...quality } = burst;
      const channel = stretch.channels[offsetIndex]!;
      const carrierHz =
        this.tuningsHz[stretch.channel ?? 0]! + stretch.offsetsHz[offsetIndex]! + quality.carrierOffsetHz;
      const arrivalMs = sampleZeroMs + startSample / samplesPerMs;
      recorder?.annotate("burst", channel, arrivalMs, arrivalMs + sampleCount / samplesPerMs);
      return { bytes, carrierHz, arrivalMs, quality };
    });
  }

  private verdicts(dwellChannel: number | undefined, sensed: Span | undefined): Sensing {
    if (sensed === undefined || sensed.untilMs - sensed.fromMs < SHORTEST_SENSING_MS) return { sensed: [] };
    const { detector, recorder } = this.context;
    const channels = this.channels(dwellChannel);
    const readings = detector
      .end(sensed.untilMs)
      .map(({ busy, reason, energyDb, thresholdDb }, index): SensedChannel => {
        const channel = channels[index]!;
        if (reason === "energy") recorder?.annotate("primary user", channel, sensed.fromMs, sensed.untilMs);
        return { channel, busy, energyDb, thresholdDb };
      });
    return { sensed: readings, sensedMs: [sensed.fromMs, sensed.untilMs], spectrum: detector.spectrum() };
  }

  private channels(dwellChannel: number | undefined): number[] {
    return dwellChannel === undefined ? [...this.context.plan.centresHz.keys()] : [dwellChannel];
  }
}

import { randomFillSync } from "node:crypto";
import type { RadioSamples, SampleBlock } from "../../radios/radio.js";
import { EnergyDetector } from "../../sensing/detector.js";
import { Demodulator } from "../../waveforms/demodulator.js";
import type { SensedChannel, SlotEvent, VoidCause } from "../events.js";
import { blockEndMs } from "../sample-cursor.js";
import type { StationContext } from "../station.js";
import { isInPassband } from "../tuning.js";
import { MIN_SENSING_MS, type SlotBudget } from "./slot-budget.js";
import type { TrafficWatch } from "./traffic.js";

/** A verdict on a channel, and the stretch of samples behind it. */
export interface Look {
  readonly reading: SensedChannel;
  readonly sensedMs: readonly [fromMs: number, untilMs: number];
  /** In a check for another base station: whether a burst's header came. */
  readonly heardHeader: boolean;
}

/** The samples of one slot, as they come in. */
interface Window {
  readonly fromMs: number;
  firstMs: number;
  newestMs: number;
  isBroken: boolean;
}

/** Beyond the radio's own latency, the newest sample may be this much older than the end of sensing. */
const STALENESS_MS = 8;
/** A base station that starts this much after us may still have heard nothing of our burst. */
const NEIGHBOURS_BLIND_MS = 35;
const WARM_UP_WINDOWS = 3;
const WARM_UP_LENGTH = 2 ** 19;
const CAUTION_STEP_MS = 1;
const CAUTION_KEPT = 0.99;

/** All that a base station listens for: primary users on its channel, the traffic around it, and its own kind. */
export class Lookout {
  private readonly demodulator: Demodulator | undefined;
  /** A full-duplex radio hears its own burst, and a stream that runs on holds old samples. */
  private ownBurstEndMs = -Infinity;
  private surveyed: number[] = [];
  private checkCount = 0;
  private cautionMs = 0;

  constructor(
    private readonly context: StationContext,
    private readonly budget: SlotBudget,
    private readonly tuningsHz: readonly number[],
    private readonly traffic: TrafficWatch,
    checksPhase: boolean,
  ) {
    const { sampleRateHz } = context.radio.profile;
    if (checksPhase)
      this.demodulator = new Demodulator({ sampleRateHz, widthHz: context.plan.widthHz, offsetsHz: [0] });
  }

  /** Judges some noise with a detector of its own. Code that has never run is too slow for the first turn. */
  warmUp(): void {
    const { plan, radio, falseAlarmRate } = this.context;
    const { sampleRateHz, usableBandwidthHz, sampleBits } = radio.profile;
    const detector = new EnergyDetector({
      sampleRateHz,
      usableBandwidthHz,
      channelWidthHz: plan.widthHz,
      falseAlarmRate,
      holdOffMs: 0,
    });
    const noise = new (sampleBits === 16 ? Int16Array : Int8Array)(WARM_UP_LENGTH);
    for (let window = 0; window < WARM_UP_WINDOWS; window++) {
      detector.begin(this.tuningsHz[0]!, [plan.centresHz[0]!]);
      detector.push(randomFillSync(noise));
      detector.end(0);
    }
    detector.close();
  }

  /** A check takes samples from the first moment, and needs no block to end at the turn. */
  tune(channel: number, slotStartMs: number, isCheck: boolean): Promise<void> {
    const untilMs = isCheck ? undefined : slotStartMs + this.budget.senseUntilMs - this.cautionMs;
    return this.context.radio.listen(this.tuningsHz[channel]!, untilMs);
  }

  /** A verdict only if it rests on enough fresh, unbroken samples. It returns as early as it can. */
  async sense(channel: number, slotStartMs: number): Promise<Look | VoidCause> {
    const { radio, clock } = this.context;
    const untilMs = slotStartMs + this.budget.senseUntilMs - this.cautionMs;
    const window = this.begin(channel, slotStartMs);
    let block = await radio.read(untilMs);
    while (block !== undefined && !this.isLast(block, untilMs) && clock.nowMs() < untilMs + STALENESS_MS) {
      this.take(block, window);
      block = await radio.read(untilMs);
    }
    // The last block is judged while the radio stops.
    const stopping = this.stop();
    if (block !== undefined) this.take(block, window);
    const look = this.judge(channel, window, untilMs);
    return (await stopping).intact ? look : "overrun";
  }

  /** Senses too, and listens for a header from now until another station in our phase must have begun. */
  async check(channel: number, slotStartMs: number): Promise<Look | VoidCause> {
    const { plan, radio, clock } = this.context;
    const { senseUntilMs, burstStartMs, burstEndMs } = this.budget;
    const demodulator = this.demodulator!;
    demodulator.reset([plan.centresHz[channel]! - this.tuningsHz[channel]!]);
    const headersBefore = demodulator.counters.headerValid;
    const heardHeader = (): boolean => demodulator.counters.headerValid > headersBefore;
    const window = this.begin(channel, slotStartMs);
    const listen = async (untilMs: number, isDone: () => boolean): Promise<void> => {
      while (clock.nowMs() < untilMs && !isDone()) {
        const block = await radio.read(untilMs);
        if (block === undefined) return;
        if (this.take(block, window)) demodulator.push(block.samples);
      }
    };

    await listen(slotStartMs + senseUntilMs, () => false);
    const look = this.judge(channel, window, slotStartMs + senseUntilMs);
    // One that is nearly a slot ahead starts its next burst about now, so at times we hurry to the next channel.
    const hurries = typeof look !== "string" && look.reading.busy && this.checkCount++ % 2 === 0;
    const lastHeaderMs = slotStartMs + burstStartMs + NEIGHBOURS_BLIND_MS + demodulator.acquisitionMs;
    if (!hurries)
      await listen(slotStartMs + burstEndMs, () => heardHeader() || window.newestMs >= lastHeaderMs);
    await this.stop();
    return typeof look === "string" ? look : { ...look, heardHeader: heardHeader() };
  }

  /** A host that misses the turn gets more time for it, at the price of a longer blind time, and then less again. */
  noteTurn(wasLate: boolean): void {
    const cautionMs = wasLate ? 2 * this.cautionMs + CAUTION_STEP_MS : this.cautionMs * CAUTION_KEPT;
    this.cautionMs = Math.min(cautionMs, this.budget.mostCautionMs);
  }

  noteOwnBurstEnded(): void {
    this.ownBurstEndMs = this.context.clock.nowMs();
  }

  /** Learns from the rest of the last window's capture. There is no time for that before the burst. */
  survey({ sensedMs }: Look): Pick<SlotEvent, "spectrum"> {
    const { detector } = this.context;
    for (const [index, reading] of detector.survey().entries()) {
      this.traffic.noteReading(this.surveyed[index]!, reading, ...sensedMs);
    }
    return { spectrum: detector.spectrum() };
  }

  close(): void {
    this.demodulator?.close();
  }

  private begin(channel: number, slotStartMs: number): Window {
    const { plan, radio, detector, recorder } = this.context;
    const tunedHz = this.tuningsHz[channel]!;
    this.surveyed = [...plan.centresHz.keys()].filter(
      (other) => other !== channel && isInPassband(plan, other, tunedHz, radio.profile),
    );
    detector.begin(
      tunedHz,
      [plan.centresHz[channel]!],
      this.surveyed.map((other) => plan.centresHz[other]!),
    );
    recorder?.hop(tunedHz, [channel]);
    return {
      fromMs: slotStartMs + this.budget.listenAtMs,
      firstMs: Infinity,
      newestMs: -Infinity,
      isBroken: false,
    };
  }

  private isLast(block: SampleBlock<RadioSamples>, untilMs: number): boolean {
    const { sampleRateHz, turnLatencyMs = 0 } = this.context.radio.profile;
    return blockEndMs(block, sampleRateHz) >= untilMs - turnLatencyMs;
  }

  /** False for a block that may hold our own burst. */
  private take(block: SampleBlock<RadioSamples>, window: Window): boolean {
    const { radio, detector, recorder } = this.context;
    if (radio.profile.fullDuplex && block.startMs < this.ownBurstEndMs) return false;
    const endMs = blockEndMs(block, radio.profile.sampleRateHz);
    recorder?.write(block);
    if (endMs <= window.fromMs) return true;
    detector.push(block.samples);
    window.isBroken ||= block.afterGap && window.firstMs < Infinity;
    window.firstMs = Math.min(window.firstMs, block.startMs);
    window.newestMs = endMs;
    return true;
  }

  private async stop(): Promise<{ readonly intact: boolean }> {
    const { radio } = this.context;
    return radio.profile.fullDuplex ? { intact: true } : radio.stopListening();
  }

  private judge(channel: number, { firstMs, newestMs, isBroken }: Window, untilMs: number): Look | VoidCause {
    const { radio, clock, detector, recorder } = this.context;
    const verdict = detector.end(clock.nowMs())[0]!;
    const isFresh = newestMs >= untilMs - radio.profile.latencyMs - STALENESS_MS;
    if (isBroken) return "overrun";
    if (!isFresh || newestMs - firstMs < MIN_SENSING_MS) return "no-fresh-samples";
    const { busy, reason, energyDb, thresholdDb } = verdict;
    if (reason === "energy") recorder?.annotate("primary user", channel, firstMs, newestMs);
    this.traffic.noteReading(channel, verdict, firstMs, newestMs);
    return {
      reading: { channel, busy, energyDb, thresholdDb },
      sensedMs: [firstMs, newestMs],
      heardHeader: false,
    };
  }
}

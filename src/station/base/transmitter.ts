import { join } from "node:path";
import { overheadBytes } from "../../payload/burst-writer.js";
import { hopSequence, physicalChannel } from "../../protocol/sequence.js";
import { keyingMs } from "../../radios/profile.js";
import type { RadioSamples, Transmission, TransmitResult } from "../../radios/radio.js";
import type { StationContext } from "../station.js";
import { maySend, tuningsHz } from "../tuning.js";
import { AirtimeRecord } from "./airtime-record.js";
import { InterferenceBound } from "./interference.js";
import { type Airtime, type LimitName, TransmitLimiter } from "./limits.js";
import { Pacer } from "./pacer.js";
import { modeOf, type Sender } from "./sender.js";
import { slotBudget } from "./slot-budget.js";
import type { TrafficWatch } from "./traffic.js";

/** A burst, before it is made. */
export interface Intent {
  readonly channel: number;
  readonly startMs: number;
  readonly burstMs: number;
  /** A beacon in place of content that has to wait. */
  readonly isStandIn?: boolean;
}

export type Refusal = { readonly outcome: "limited"; readonly limit: LimitName };

/** A radio may key up this much before the time it was given, and one that is slow to turn, all that while. */
const EARLY_START_MS = 1;
const QUICK_TURN_MS = 4;

/** The only caller of `Radio.transmit` and `calibrate`, so that nothing radiates past the limits. */
export class Transmitter {
  private readonly tuningsHz: readonly number[];
  private readonly isInBand: readonly boolean[];
  private readonly limiter: TransmitLimiter;
  private readonly pacer: Pacer;
  private readonly record: AirtimeRecord | undefined;
  private readonly interference: InterferenceBound | undefined;
  private readonly blindMs: number;

  constructor(
    private readonly context: StationContext,
    sender: Sender,
    private readonly traffic: TrafficWatch,
  ) {
    const { plan, profile, tuning, limits = {} } = sender;
    const { stateDir } = context;
    const { longestBurstMs, blindMs } = slotBudget(plan, profile, limits);
    const longestMs = longestBurstMs + keyingMs(profile);
    const hops = hopSequence(plan.centresHz.length, plan.fit).map((logical) =>
      physicalChannel(logical, plan.centresHz.length),
    );
    this.blindMs = blindMs;
    this.tuningsHz = tuningsHz(plan, profile, tuning, limits.permittedBands);
    this.isInBand = this.tuningsHz.map((hz, channel) => maySend(plan, channel, hz, limits.permittedBands));
    this.limiter = new TransmitLimiter(limits, plan.centresHz, Math.max(longestMs, this.calibrationMs));
    this.pacer = new Pacer({
      limits,
      channelCount: new Set(hops.filter((channel) => this.isInBand[channel])).size,
      longestMs,
      beaconMs: modeOf(sender).durationMs(overheadBytes(sender), plan.widthHz) + keyingMs(profile),
    });
    if (limits.interference !== undefined) {
      const frame = { hops, slotMs: plan.slotMs };
      this.interference = new InterferenceBound(
        limits.interference,
        traffic,
        frame,
        blindMs + longestBurstMs,
      );
    }
    if (stateDir !== undefined && this.limiter.budgets.size > 0) {
      // Stations may share a folder, but two of one network do not share a band.
      const lowestMhz = Math.floor(Math.min(...plan.centresHz) / 1e6);
      const path = join(stateDir, `airtime-${context.networkId}-${lowestMhz}M.json`);
      const warn = (message: string): void => context.emit({ event: "warning", message });
      this.record = new AirtimeRecord(path, this.limiter, context.clock, warn);
    }
  }

  /** Takes up the limits where the last run left them. */
  async open(): Promise<void> {
    await this.record?.open();
    const nowMs = this.context.clock.nowMs();
    this.pacer.setFullness(nowMs, this.limiter.fullness(nowMs));
  }

  /** Resolves once the disk has what `propose` booked. Only the start may wait for that. */
  async booked(): Promise<void> {
    await this.record?.written();
  }

  async close(): Promise<void> {
    await this.record?.close();
  }

  /** What forbids the burst even if the channel is free. If nothing does, it is booked. */
  propose(intent: Intent): LimitName | undefined {
    const { channel, burstMs, isStandIn = false } = intent;
    const airtime = this.airtimeOf(intent);
    const limit = this.brokenBy(airtime);
    if (limit !== undefined) return limit;
    if (!this.needsCalibration(channel) && !this.pacer.allows(airtime, isStandIn)) return "duty-cycle";
    if (this.interference?.allows(channel, this.blindMs + burstMs) === false) return "max-interference";
    this.record?.book(airtime);
    return undefined;
  }

  /** The channel was free, and nothing is sent on it. */
  pass(channel: number): void {
    this.interference?.noteFreeVisit(channel, 0);
  }

  /** Sends on a channel that was free until `sensedUntilMs`. A radio that must calibrate does that instead. */
  async send(
    intent: Intent,
    { samples, latestStartMs }: Pick<Transmission<RadioSamples>, "samples" | "latestStartMs">,
    sensedUntilMs: number,
  ): Promise<TransmitResult | Refusal> {
    const { radio, clock } = this.context;
    const { channel, startMs, burstMs, isStandIn = false } = intent;
    const planned = this.airtimeOf(intent);
    const limit =
      this.brokenBy(planned) ?? (this.record?.covers(planned) === false ? "airtime-record" : undefined);
    if (limit !== undefined) return { outcome: "limited", limit };

    const centreHz = this.tuningsHz[channel]!;
    const calibrates = this.needsCalibration(channel);
    let result: TransmitResult | undefined;
    try {
      if (!calibrates) return (result = await radio.transmit({ samples, centreHz, startMs, latestStartMs }));
      await clock.sleepUntil(planned.startMs, this.context.signal);
      await radio.calibrate!(centreHz);
      return { outcome: "limited", limit: "calibration" };
    } finally {
      // A late start, a slow stop or a failure is charged for all the time that the radio may have been on.
      if (result?.outcome !== "late") {
        const durationMs = Math.max(planned.durationMs, clock.nowMs() - planned.startMs);
        this.limiter.record({ ...planned, durationMs });
        this.pacer.spend(planned, isStandIn);
        const exposedMs = (result ? result.startedMs + burstMs : clock.nowMs()) - sensedUntilMs;
        this.traffic.noteExposure(channel, exposedMs);
        this.interference?.noteFreeVisit(channel, exposedMs);
      }
    }
  }

  private get calibrationMs(): number {
    return this.context.radio.profile.calibrationMs ?? 0;
  }

  private needsCalibration(channel: number): boolean {
    return this.context.radio.needsCalibration?.(this.tuningsHz[channel]!) === true;
  }

  private brokenBy(airtime: Airtime): LimitName | undefined {
    return this.isInBand[airtime.channel] ? this.limiter.brokenBy(airtime) : "permitted-band";
  }

  private airtimeOf({ channel, startMs, burstMs }: Intent): Airtime {
    const { profile } = this.context.radio;
    if (this.needsCalibration(channel))
      return { channel, startMs: startMs - EARLY_START_MS, durationMs: this.calibrationMs };
    const leadMs = Math.max(
      EARLY_START_MS,
      Math.min(keyingMs(profile), profile.turnaroundMs) - QUICK_TURN_MS,
    );
    return { channel, startMs: startMs - leadMs, durationMs: burstMs + keyingMs(profile) };
  }
}

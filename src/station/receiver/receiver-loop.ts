import type { Inbox } from "../../payload/inbox.js";
import type { Beacon } from "../../protocol/beacon.js";
import { describeMismatch, planFingerprint } from "../../protocol/fingerprint.js";
import { type Arrival, type Dwell, Follower } from "../../protocol/follower.js";
import { logicalChannelCount, physicalChannel } from "../../protocol/sequence.js";
import { slotLayout } from "../../protocol/slot-layout.js";
import type { StrategyFactory } from "../../protocol/strategy.js";
import type { BurstReader } from "../../payload/burst-reader.js";
import type { SlotOutcome } from "../events.js";
import type { Delivery } from "./events.js";
import { type DwellResult, type HeardBurst, Listener } from "./listener.js";
import type { StationContext } from "../station.js";
import { type TuningMode, tuningsHz } from "../tuning.js";

export interface ReceiverParts {
  readonly tuning: TuningMode;
  readonly strategy: StrategyFactory;
  readonly reader: BurstReader;
  readonly inbox: Inbox;
}

type Accepted = Arrival & { readonly delivery: Delivery };

/** The receiver's slot loop: it listens where the follower says, and tells it what was heard. */
export class ReceiverLoop {
  private readonly follower: Follower;
  private readonly listener: Listener;
  private readonly planFingerprint: number;
  private warnedFingerprint: number | undefined;
  private slot = 0;
  private searchStartSlot = 0;
  private lastPpm: number | undefined;

  constructor(
    private readonly context: StationContext,
    private readonly parts: ReceiverParts,
  ) {
    const { plan, radio } = context;
    const hearsAllChannels = parts.tuning === "span";
    const retuneMs = hearsAllChannels ? 0 : radio.profile.retuneMs + radio.profile.latencyMs;
    this.listener = new Listener(context, tuningsHz(plan, radio.profile, parts.tuning));
    const { acquisitionMs } = this.listener;
    this.follower = new Follower({
      plan,
      strategy: parts.strategy,
      retuneMs,
      hearsAllChannels,
      acquisitionMs,
    });
    this.planFingerprint = planFingerprint(plan);
  }

  async run(slots: number): Promise<void> {
    const { plan, signal, emit } = this.context;
    try {
      while (this.slot < slots && !signal.aborted) {
        const nowMs = this.nowMs();
        const dwell = this.follower.next(nowMs);
        for (let skipped = dwell.skippedSlots; skipped > 0 && this.slot < slots; skipped--) {
          const startMs = nowMs - skipped * plan.slotMs;
          emit({ event: "slot", slot: this.slot++, startMs, outcome: "late", sensed: [] });
        }
        if (this.slot < slots) await this.dwell(dwell, nowMs);
      }
    } finally {
      this.listener.close();
    }
  }

  /** Without retuning nothing is lost by lagging, so the samples, not the host, say what time it is. */
  private nowMs(): number {
    const sampleTimeMs = this.parts.tuning === "span" ? this.listener.positionMs : undefined;
    return sampleTimeMs ?? this.context.clock.nowMs();
  }

  private async dwell(dwell: Dwell, nowMs: number): Promise<void> {
    const { plan, signal, emit } = this.context;
    let accepted: Accepted | undefined;
    const result = await this.listener.listen(dwell, (burst) => {
      const ours = this.accept(burst);
      accepted = ours ?? accepted;
      return ours !== undefined;
    });
    if (signal.aborted && accepted === undefined) return;

    const channelsWhere = (busy: boolean): number[] =>
      result.sensed.filter((reading) => reading.busy === busy).map(({ channel }) => channel);
    const changes = this.follower.finish({
      heardFromMs: result.heardFromMs,
      heardUntilMs: result.heardUntilMs,
      busyChannels: channelsWhere(true),
      freeChannels: channelsWhere(false),
      delivery: accepted,
    });

    const slot = this.slot++;
    const burstMs = accepted?.arrivalMs ?? dwell.expectedBurstMs;
    emit({
      event: "slot",
      slot,
      startMs: burstMs === undefined ? nowMs : burstMs - slotLayout(plan.slotMs).burstStartMs,
      channel: accepted?.delivery.channel ?? dwell.channel,
      outcome: accepted ? "delivered" : outcomeOfMiss(dwell, result),
      sensed: result.sensed,
      delivery: accepted?.delivery,
      weights: this.follower.weights,
    });
    for (const change of changes) {
      if (change.event === "lock") {
        emit({ event: "lock", slot, searchSlots: slot + 1 - this.searchStartSlot, ppm: this.lastPpm });
      } else {
        this.searchStartSlot = slot;
        emit({ event: "unlock", slot, reason: change.reason });
      }
    }
  }

  /** Passes a burst's payload on if it is of our network and plan, and was heard where it says it was sent. */
  private accept(heard: HeardBurst): Accepted | undefined {
    const { plan, emit } = this.context;
    const ignore = (reason: string): undefined => void emit({ event: "burst-ignored", reason });
    const burst = this.parts.reader.read(heard.bytes, (beacon) => this.misfit(beacon, heard.channel));
    if ("ignored" in burst) return ignore(burst.ignored);

    const { beacon, payload } = burst;
    this.parts.inbox.accept({ ...beacon, payload });
    const { channel, snrDb, levelDbfs, carrierOffsetHz, arrivalMs } = heard;
    const ppm = (carrierOffsetHz / plan.centresHz[channel]!) * 1e6;
    this.lastPpm = ppm;
    const delivery = { channel, snrDb, levelDbfs, carrierOffsetHz, ppm, payloadBytes: payload.length };
    return { ...beacon, arrivalMs, delivery };
  }

  private misfit(beacon: Beacon, channel: number): string | undefined {
    const { plan, emit } = this.context;
    if (beacon.planFingerprint !== this.planFingerprint) {
      if (beacon.planFingerprint !== this.warnedFingerprint) {
        this.warnedFingerprint = beacon.planFingerprint;
        emit({
          event: "plan-mismatch",
          message: `Ignoring a base station of our network on another plan: ${describeMismatch(plan, beacon.planFingerprint)}.`,
        });
      }
      return "other-plan";
    }
    // A strong burst also shows at its mirror frequency, through the radio's I/Q imbalance.
    const belongsHere =
      beacon.logicalChannel < logicalChannelCount(plan.centresHz.length, plan.fit) &&
      physicalChannel(beacon.logicalChannel, plan.centresHz.length) === channel;
    return belongsHere ? undefined : "wrong-channel";
  }
}

function outcomeOfMiss({ channel, expectedBurstMs = Infinity }: Dwell, result: DwellResult): SlotOutcome {
  const { broken, heardFromMs, sensed } = result;
  if (broken) return "void";
  if (heardFromMs > expectedBurstMs) return "late";
  return channel !== undefined && sensed[0]?.busy ? "busy" : "missed";
}

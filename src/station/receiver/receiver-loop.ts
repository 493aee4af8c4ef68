import { type Dwell, Follower } from "../../protocol/follower.js";
import { slotLayout } from "../../protocol/slot-layout.js";
import type { StrategyFactory } from "../../protocol/strategy.js";
import type { SlotOutcome } from "../events.js";
import type { StationContext } from "../station.js";
import { type TuningMode, tuningsHz } from "../tuning.js";
import { type DwellResult, Listener } from "./listener.js";
import { type Accepted, Reception, type ReceptionParts } from "./reception.js";

export interface ReceiverParts extends ReceptionParts {
  readonly tuning: TuningMode;
  readonly strategy: StrategyFactory;
}

/** The receiver's slot loop: it listens where the follower says, and tells it what was heard. */
export class ReceiverLoop {
  private readonly follower: Follower;
  private readonly listener: Listener;
  private readonly reception: Reception;
  private slot = 0;
  private searchStartSlot = 0;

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
    this.reception = new Reception(context, parts);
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
      this.reception.runs.release();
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
    const result = await this.listener.listen(dwell, this.reception.crystal.aim(nowMs), (burst) => {
      const ours = this.reception.accept(burst);
      accepted = ours ?? accepted;
      return ours !== undefined;
    });
    if (signal.aborted && accepted === undefined) return;

    const channelsWhere = (busy: boolean): number[] =>
      result.sensing.sensed.filter((reading) => reading.busy === busy).map(({ channel }) => channel);
    const changes = this.follower.finish({
      heardFromMs: result.heardFromMs,
      heardUntilMs: result.heardUntilMs,
      busyChannels: channelsWhere(true),
      freeChannels: channelsWhere(false),
      delivery: accepted,
    });

    this.review(result.heardUntilMs);

    const slot = this.slot++;
    const burstMs = accepted?.arrivalMs ?? dwell.expectedBurstMs;
    emit({
      event: "slot",
      slot,
      startMs: burstMs === undefined ? nowMs : burstMs - slotLayout(plan).burstStartMs,
      channel: accepted?.delivery.channel ?? dwell.channel,
      outcome: outcomeOf(dwell, result, accepted),
      ...result.sensing,
      delivery: accepted?.delivery,
      weights: this.follower.weights,
    });
    for (const change of changes) {
      if (change.event === "lock") {
        emit({
          event: "lock",
          slot,
          searchSlots: slot + 1 - this.searchStartSlot,
          ppm: this.reception.crystal.ppm,
        });
      } else {
        this.searchStartSlot = slot;
        emit({ event: "unlock", slot, reason: change.reason });
      }
    }
  }

  /** What follows from a dwell besides the lock. */
  private review(nowMs: number): void {
    const { crystal, runs, diagnosis } = this.reception;
    const { plan, detector } = this.context;
    const { stageCounts } = this.listener;
    runs.settle(this.follower.runId, nowMs);
    if (stageCounts !== undefined) diagnosis.noteStages(stageCounts, nowMs);
    if (crystal.ppm !== undefined) detector.correct(crystal.ppm * 1e-6 * plan.centresHz[0]!);
  }
}

function outcomeOf(
  { channel, expectedBurstMs = Infinity }: Dwell,
  result: DwellResult,
  accepted: Accepted | undefined,
): SlotOutcome {
  const { broken, heardFromMs, sensing } = result;
  if (accepted !== undefined) return accepted.delivery.bodyLost ? "missed" : "delivered";
  if (broken) return "void";
  if (heardFromMs > expectedBurstMs) return "late";
  return channel !== undefined && sensing.sensed[0]?.busy ? "busy" : "missed";
}

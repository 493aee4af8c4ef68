import type { BurstWriter } from "../../payload/burst-writer.js";
import type { Outbox } from "../../payload/outbox.js";
import { hopSequence } from "../../protocol/sequence.js";
import type { StationContext } from "../station.js";
import { tuningsHz } from "../tuning.js";
import { BaseStationSlot } from "./base-station-slot.js";
import { Lookout } from "./lookout.js";
import { PhaseWatch } from "./phase-watch.js";
import { imageWarning, type Sender } from "./sender.js";
import { slotBudget } from "./slot-budget.js";
import { TrafficWatch } from "./traffic.js";
import { Transmitter } from "./transmitter.js";

export interface Broadcast {
  readonly sender: Sender;
  readonly mayTransmit: boolean;
  readonly keepPhase?: boolean;
  readonly outbox: Outbox;
  readonly writer: BurstWriter;
  /** Asked before each slot. */
  readonly isOver: (slot: number) => boolean;
}

const TRAFFIC_REPORT_MS = 5000;

/** The base station's slot loop: it keeps the clock and the phase, and reports each slot. */
export async function broadcast(context: StationContext, job: Broadcast): Promise<void> {
  const { plan, radio, clock, signal, emit } = context;
  const { sender, mayTransmit, outbox, writer } = job;
  const sequence = hopSequence(plan.centresHz.length, plan.fit);
  const budget = slotBudget(plan, radio.profile, sender.limits);
  const tunings = tuningsHz(plan, radio.profile, sender.tuning, sender.limits?.permittedBands);
  const traffic = new TrafficWatch(plan.centresHz.length, context.falseAlarmRate);
  const watch = new PhaseWatch(plan, context.networkId);
  const checksPhase = mayTransmit && !job.keepPhase && watch.isPossible;
  const transmitter = mayTransmit ? new Transmitter(context, sender, traffic) : undefined;
  const lookout = new Lookout(context, budget, tunings, traffic, checksPhase);
  const runner = new BaseStationSlot(context, {
    sender,
    budget,
    tuningsHz: tunings,
    outbox,
    writer,
    lookout,
    transmitter,
  });
  const slotsBetweenReports = Math.ceil(TRAFFIC_REPORT_MS / plan.slotMs);
  try {
    const warning = mayTransmit ? imageWarning(sender) : undefined;
    if (warning !== undefined) emit({ event: "warning", message: warning });
    lookout.warmUp();
    await transmitter?.open();
    await runner.warmUp(sequence[watch.phase]!);

    // Every deadline hangs on this one instant, so neither a late slot nor a radio fault moves the clock.
    const firstSlotMs = clock.nowMs() - Math.min(budget.listenAtMs, 0);
    for (let slot = 0; !job.isOver(slot); slot++) {
      const startMs = firstSlotMs + slot * plan.slotMs;
      await clock.sleepUntil(startMs + (watch.isChecking ? budget.checkAtMs : budget.listenAtMs), signal);
      if (signal.aborted) return;
      const logicalChannel = sequence[(slot + watch.phase) % sequence.length]!;
      const { heardHeader = false, ...report } = await runner.run(logicalChannel, startMs, watch.isChecking);
      if (signal.aborted && report.outcome === "void") return;
      emit({ event: "slot", slot, startMs, ...report });

      const [reading] = report.sensed;
      if (checksPhase && reading !== undefined && watch.note(slot, reading, heardHeader)) {
        outbox.receiversLost();
        const message = "Another base station hops in step with this one, which has moved to another phase.";
        emit({ event: "phase-moved", slot, phase: watch.phase, message });
      }
      const channels = (slot + 1) % slotsBetweenReports === 0 ? traffic.report() : [];
      if (channels.length > 0) emit({ event: "traffic", channels, message: "The primary users' traffic." });
    }
  } finally {
    lookout.close();
    await transmitter?.close();
  }
}

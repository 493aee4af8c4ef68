import { logicalChannelAt, phasesOfDelivery } from "./phases.js";
import { SlotClock } from "./slot-clock.js";
import {
  checkedChoice,
  type Observation,
  type Strategy,
  type StrategyContext,
  type StrategyFactory,
} from "./strategy.js";

/** A burst of our network and plan. */
export interface Arrival {
  /** When it started. */
  readonly arrivalMs: number;
  readonly logicalChannel: number;
  readonly runId: number;
}

export interface TrackOptions {
  readonly slotMs: number;
  readonly ppm: number;
  readonly strategy: StrategyFactory;
  readonly context: StrategyContext;
}

/** Until the phase is proven, a burst this far off the edge, in slots, is too doubtful to be evidence. */
const UNPROVEN_TOLERANCE = 0.25;

/** One run of a base station as we follow it: its slot clock, and a strategy that seeks its phase. */
export class Track {
  readonly clock: SlotClock;
  readonly runId: number;
  lastDeliverySlot = 0;
  lastLogicalChannel: number;

  private readonly sequence: readonly number[];
  private readonly strategy: Strategy;
  /** The one or two phases that agree with every delivery, the likelier first. */
  private candidates: number[];
  /** The two that agree with the latest delivery. */
  private latestPhases: number[];
  private observedSlot = -1;
  private choice = { slot: -1, logicalChannel: 0 };

  /** The first arrival defines slot 0. */
  constructor(first: Arrival, { slotMs, ppm, strategy, context }: TrackOptions) {
    this.clock = new SlotClock(slotMs, first.arrivalMs, ppm);
    this.runId = first.runId;
    this.lastLogicalChannel = first.logicalChannel;
    this.sequence = context.sequence;
    this.strategy = strategy(context);
    this.latestPhases = phasesOfDelivery(this.sequence, 0, first.logicalChannel);
    this.candidates =
      this.latestPhases[0] === context.likeliestPhase ? this.latestPhases : this.latestPhases.toReversed();
  }

  /** The strategy has committed, and deliveries prove the phase. Where the two differ, deliveries win. */
  get settled(): boolean {
    return this.strategy.phase !== undefined && this.candidates.length === 1;
  }

  get weights(): readonly number[] | undefined {
    if (!this.settled) return this.strategy.weights;
    return this.sequence.map((_, phase) => Number(phase === this.candidates[0]));
  }

  /** The first slot whose burst is still to come. */
  nextSlot(nowMs: number): number {
    return Math.max(Math.ceil(this.clock.slotAt(nowMs)), this.lastDeliverySlot + 1);
  }

  /** The logical channel to listen to. */
  choose(slot: number): number {
    if (this.strategy.phase === undefined) {
      if (slot > this.choice.slot) {
        this.choice = { slot, logicalChannel: checkedChoice(this.strategy, slot, this.sequence.length / 2) };
      }
      return this.choice.logicalChannel;
    }
    // A commitment that deliveries have not proven: give each phase they allow a frame in turn.
    const turn = Math.floor(slot / this.sequence.length) % this.candidates.length;
    return logicalChannelAt(this.sequence, slot, this.candidates[turn]!);
  }

  /** Where the base station probably is, without asking the strategy. */
  likeliestChannel(slot: number): number {
    return logicalChannelAt(this.sequence, slot, this.candidates[0]!);
  }

  /** Where it is if the latest delivery came from the other phase that could have made it. */
  rivalChannel(slot: number): number {
    const rival = this.latestPhases.find((phase) => phase !== this.candidates[0]);
    return logicalChannelAt(this.sequence, slot, rival ?? 0);
  }

  explains({ arrivalMs, logicalChannel, runId }: Arrival): boolean {
    const exactSlot = this.clock.slotAt(arrivalMs);
    const slot = Math.round(exactSlot);
    if (runId !== this.runId) return false;
    if (this.candidates.length > 1 && Math.abs(exactSlot - slot) > UNPROVEN_TOLERANCE) return false;
    return this.candidates.some((phase) => logicalChannelAt(this.sequence, slot, phase) === logicalChannel);
  }

  /**
   * Takes in an arrival that it explains. Returns whether this one and the last leave a single phase:
   * a wrong phase also meets the base station, but always at the same place in the frame.
   */
  accept({ arrivalMs, logicalChannel }: Arrival): boolean {
    const slot = Math.round(this.clock.slotAt(arrivalMs));
    if (slot <= this.lastDeliverySlot) return false;
    const phases = phasesOfDelivery(this.sequence, slot, logicalChannel);
    const confirms = phases.filter((phase) => this.latestPhases.includes(phase)).length === 1;
    this.clock.noteArrival(slot, arrivalMs);
    this.candidates = this.candidates.filter((phase) => phases.includes(phase));
    this.latestPhases = phases;
    this.lastDeliverySlot = slot;
    this.lastLogicalChannel = logicalChannel;
    return confirms;
  }

  observe(observation: Observation): void {
    const isPast = observation.slot <= this.observedSlot || observation.slot < this.choice.slot;
    if (isPast || this.strategy.phase !== undefined) return;
    this.observedSlot = observation.slot;
    this.strategy.observe(observation);
  }
}

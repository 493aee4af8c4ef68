import { ChannelOutlook } from "./channel-outlook.js";
import { phaseCount, phasesOfDelivery } from "./phases.js";
import type { Observation, Strategy, StrategyContext } from "./strategy.js";

/** What is left of a phase's weight when its burst did not come, on a free channel and on a busy one. */
const FREE_MISS_FACTOR = 0.15;
const BUSY_MISS_FACTOR = 0.98;
const LIKELIEST_PHASE_WEIGHT = 2;
/** Misses never rule a phase out: the base station may not have started yet. */
const LEAST_WEIGHT = 1e-3;

/**
 * Keeps a weight for each phase and listens where a delivery is likeliest. Misses only steer the search.
 * It commits when deliveries alone leave one phase, so it cannot commit to a wrong one.
 */
export class AdaptiveStrategy implements Strategy {
  phase: number | undefined;

  private readonly sequence: readonly number[];
  private readonly channelCount: number;
  private readonly outlook: ChannelOutlook;
  /** The phases that no delivery has ruled out. */
  private candidates: number[];
  /** By phase. The greatest is about 1. */
  private readonly weightOf: Float64Array;
  /** By physical channel: the weight of the phases that put the base station there. Scratch space. */
  private readonly weightOn: Float64Array;

  constructor({ sequence, channelCount, likeliestPhase }: StrategyContext) {
    this.sequence = sequence;
    this.channelCount = channelCount;
    this.outlook = new ChannelOutlook(channelCount, sequence.length);
    this.candidates = [...sequence.keys()].slice(0, phaseCount(sequence));
    this.weightOf = new Float64Array(sequence.length).fill(1, 0, this.candidates.length);
    this.weightOn = new Float64Array(channelCount);
    if (likeliestPhase !== undefined) this.weightOf[likeliestPhase] = LIKELIEST_PHASE_WEIGHT;
  }

  get weights(): number[] {
    const total = this.weightOf.reduce((sum, weight) => sum + weight);
    return Array.from(this.weightOf, (weight) => weight / total);
  }

  choose(slot: number): number {
    const { weightOn } = this;
    for (const phase of this.candidates) weightOn[this.channelAt(slot, phase)]! += this.weightOf[phase]!;
    let best = 0;
    let bestScore = -1;
    // Downwards, so that a tie goes to the channel whose two visits lie furthest apart.
    for (let channel = this.channelCount - 1; channel >= 0; channel--) {
      if (weightOn[channel] === 0) continue;
      const score = weightOn[channel]! * this.outlook.chance(slot, channel);
      if (score > bestScore) [best, bestScore] = [channel, score];
    }
    weightOn.fill(0);
    return best;
  }

  observe(observation: Observation): void {
    const { slot, delivered, busyChannels, freeChannels } = observation;
    this.outlook.noteSensed(slot, busyChannels, freeChannels);
    if (delivered === undefined) this.weighMiss(observation);
    else this.weighDelivery(slot, delivered);
  }

  private weighDelivery(slot: number, logicalChannel: number): void {
    const possible = phasesOfDelivery(this.sequence, slot, logicalChannel);
    const remaining = possible.filter((phase) => this.weightOf[phase]! > 0);
    // If it contradicts the earlier deliveries, the base station has changed: start again from this one.
    this.candidates = remaining.length > 0 ? remaining : possible;
    const kept = this.candidates.map((phase) => this.weightOf[phase] || 1);
    this.weightOf.fill(0);
    this.candidates.forEach((phase, index) => (this.weightOf[phase] = kept[index]!));
    this.outlook.noteDelivery(logicalChannel % this.channelCount);
    if (this.candidates.length === 1) this.phase = this.candidates[0];
  }

  private weighMiss({ slot, channel, busyChannels }: Observation): void {
    const { weightOf } = this;
    const busy = new Set(busyChannels);
    let total = 0;
    let missed = 0;
    let greatest = 0;
    for (const phase of this.candidates) {
      const visited = this.channelAt(slot, phase);
      total += weightOf[phase]!;
      if (channel === undefined || channel === visited) {
        missed += weightOf[phase]!;
        weightOf[phase]! *= busy.has(visited) ? BUSY_MISS_FACTOR : FREE_MISS_FACTOR;
      }
      greatest = Math.max(greatest, weightOf[phase]!);
    }
    for (const phase of this.candidates)
      weightOf[phase] = Math.max(weightOf[phase]! / greatest, LEAST_WEIGHT);
    if (channel !== undefined && !busy.has(channel)) this.outlook.noteSilence(slot, channel, missed / total);
  }

  private channelAt(slot: number, phase: number): number {
    return this.sequence[(slot + phase) % this.sequence.length]! % this.channelCount;
  }
}

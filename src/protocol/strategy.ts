/**
 * How a receiver finds the base station's phase. Under phase p, the base station spends the receiver's
 * slot t on `sequence[(t + p) % sequence.length]`.
 *
 * Slots count from 0, line up with the base station's and only go up. On the air some are passed over,
 * and one may be observed without having been chosen, or chosen and never observed.
 */
export interface Strategy {
  /** The logical channel to listen to in this slot. */
  choose(slot: number): number;
  observe(observation: Observation): void;
  /** Set it to commit to a phase. Neither method is called after that. */
  readonly phase: number | undefined;
  /** For display: the belief in each phase, summing to 1. */
  readonly weights?: readonly number[];
}

export type StrategyFactory = (context: StrategyContext) => Strategy;

export interface StrategyContext {
  /** The logical channels of one frame. */
  readonly sequence: readonly number[];
  /** Logical channel k lies on physical channel `k % channelCount`. */
  readonly channelCount: number;
  /** Uniform in [0, 1), and seeded in the simulator. */
  readonly random: () => number;
  /** Where to start, if the receiver has reason to prefer a phase. */
  readonly likeliestPhase?: number;
}

/** All that a receiver learns from one slot. */
export interface Observation {
  readonly slot: number;
  /** The physical channel listened to; undefined if the radio heard all at once. */
  readonly channel: number | undefined;
  /** The logical channel named by the burst received, if one was. */
  readonly delivered: number | undefined;
  /** Physical channels, as the receiver's own detector found them. One in neither list was not sensed. */
  readonly busyChannels: readonly number[];
  readonly freeChannels: readonly number[];
}

/** Calls `choose`, and refuses an answer that is no channel. */
export function checkedChoice(strategy: Strategy, slot: number, logicalChannelCount: number): number {
  const channel = strategy.choose(slot);
  if (Number.isInteger(channel) && channel >= 0 && channel < logicalChannelCount) return channel;
  throw new RangeError(
    `choose() must return a channel from 0 to ${logicalChannelCount - 1}, not ${String(channel)}`,
  );
}

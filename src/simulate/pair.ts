import { logicalChannelAt, phaseCount } from "../protocol/phases.js";
import { checkedChoice, type StrategyContext } from "../protocol/strategy.js";
import { modulo } from "../protocol/whole-numbers.js";
import type { Protocol } from "./protocols.js";
import { Traffic, type TrafficModel } from "./traffic.js";

export interface PairModel extends TrafficModel {
  /** The chance that a burst which should arrive is lost. */
  readonly lossRate: number;
  /** Deliveries are counted for this long. */
  readonly slots: number;
}

/** Times are counts of slots, the one in which it happened included. */
export interface PairOutcome {
  readonly firstDelivery: number | undefined;
  readonly lock: number | undefined;
  readonly wrongLock: boolean;
}

/** A pair runs on until it has had a delivery and locked, so that a short run does not flatter the means. */
const OVERTIME_FRAMES = 100;
const LEAST_OVERTIME_SLOTS = 2000;
const NONE: readonly number[] = Object.freeze([]);

/** One base station and one receiver, with aligned slots and a random shift between them. */
export function runPair(
  protocol: Protocol,
  model: PairModel,
  context: StrategyContext,
  onDelivery: (slot: number) => void,
): PairOutcome {
  const { sequence, channelCount, random } = context;
  const traffic = new Traffic(model, random);
  const shift = Math.floor(random() * sequence.length);
  const ownHopping = protocol.baseStation?.(context);
  const choices = Math.max(channelCount, sequence.length / 2);
  const strategy = protocol.receiver(context);
  const lastSlot = model.slots + Math.max(OVERTIME_FRAMES * sequence.length, LEAST_OVERTIME_SLOTS);
  let firstDelivery: number | undefined;
  let lock: number | undefined;
  let phase: number | undefined;

  for (let slot = 0; slot < lastSlot; slot++) {
    if (slot >= model.slots && firstDelivery !== undefined && (lock !== undefined || !protocol.locks)) break;
    const sent = ownHopping ? ownHopping(slot) : logicalChannelAt(sequence, slot, shift);
    const chosen =
      phase === undefined ? checkedChoice(strategy, slot, choices) : logicalChannelAt(sequence, slot, phase);
    const channel = chosen % channelCount;
    const arrives =
      sent % channelCount === channel && !traffic.isBusy(channel, slot) && random() >= model.lossRate;
    if (arrives) {
      firstDelivery ??= slot + 1;
      if (slot < model.slots) onDelivery(slot);
    }
    if (phase !== undefined || !protocol.locks) continue;

    const busy = traffic.seemsBusy(channel, slot);
    strategy.observe({
      slot,
      channel,
      delivered: arrives ? sent : undefined,
      busyChannels: busy ? [channel] : NONE,
      freeChannels: busy ? NONE : [channel],
    });
    phase = strategy.phase;
    if (phase !== undefined) lock = slot + 1;
  }
  return {
    firstDelivery,
    lock,
    wrongLock: phase !== undefined && modulo(phase - shift, phaseCount(sequence)) !== 0,
  };
}

import { logicalChannelAt } from "../protocol/phases.js";
import { STRATEGIES } from "../protocol/strategies.js";
import type { Strategy, StrategyContext, StrategyFactory } from "../protocol/strategy.js";
import type { Random } from "../runtime/random.js";

/** The logical channel for each slot. */
type Hopping = (slot: number) => number;

/** Both ends of a broadcast. */
export interface Protocol {
  readonly receiver: StrategyFactory;
  /** For protocols that do not use the SASS sequence; they hop over the plain channels. */
  readonly baseStation?: (context: StrategyContext) => Hopping;
  /** Whether the receiver ever commits to a phase. */
  readonly locks: boolean;
}

export const PROTOCOLS = {
  adaptive: { receiver: STRATEGIES.adaptive, locks: true },
  paper: { receiver: STRATEGIES.paper, locks: true },
  rch: { receiver: blind(hopAtRandom), baseStation: hopAtRandom, locks: false },
  css: { receiver: blind(hopAsInPhase1), locks: false },
  ach: { receiver: blind(hopDownRows), baseStation: hopAlongColumns, locks: false },
} as const satisfies Record<string, Protocol>;

export type ProtocolName = keyof typeof PROTOCOLS;

/** A receiver that learns nothing. */
function blind(hopping: (context: StrategyContext) => Hopping): StrategyFactory {
  return (context): Strategy => ({ choose: hopping(context), observe: () => {}, phase: undefined });
}

function hopAtRandom({ channelCount, random }: StrategyContext): Hopping {
  return () => Math.floor(random() * channelCount);
}

/** CSS: the paper's Phase 1 for ever, one more shift each frame. */
function hopAsInPhase1({ sequence }: StrategyContext): Hopping {
  return (slot) => logicalChannelAt(sequence, slot, Math.floor(slot / sequence.length));
}

/** ACH reads an N × N array row by row. The base station gives each column a channel... */
function hopAlongColumns({ channelCount, random }: StrategyContext): Hopping {
  const order = shuffledChannels(channelCount, random);
  return (slot) => order[slot % channelCount]!;
}

/** ...and the receiver each row, so the two meet once on every channel in N² slots. */
function hopDownRows({ channelCount, random }: StrategyContext): Hopping {
  const order = shuffledChannels(channelCount, random);
  return (slot) => order[Math.floor(slot / channelCount) % channelCount]!;
}

function shuffledChannels(channelCount: number, random: Random): number[] {
  const order: number[] = [];
  for (let channel = 0; channel < channelCount; channel++) {
    const place = Math.floor(random() * (channel + 1));
    order.push(order[place] ?? channel);
    order[place] = channel;
  }
  return order;
}

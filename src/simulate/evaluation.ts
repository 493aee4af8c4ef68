import { Mean } from "./mean.js";
import { type ProtocolName, PROTOCOLS } from "./protocols.js";
import { type Scenario, simulate, type SimulationResult } from "./simulate.js";

/** The paper names only the intensities; these lengths, in slots, are ours. */
export const TRAFFIC_LEVELS = [
  { puPercent: 0, busySlots: 0, idleSlots: 5 },
  { puPercent: 25, busySlots: 5, idleSlots: 15 },
  { puPercent: 50, busySlots: 5, idleSlots: 5 },
  { puPercent: 75, busySlots: 15, idleSlots: 5 },
] as const;

export const LATENCY_WINDOWS = [50, 100, 150, 200] as const;
const SLOTS = 200;
const PROTOCOL_NAMES = Object.keys(PROTOCOLS) as ProtocolName[];
export const RUNS_PER_EVALUATION = TRAFFIC_LEVELS.length * PROTOCOL_NAMES.length;

export type EvaluationOptions = Pick<Scenario, "channelCount" | "pairs" | "seed">;

export interface EvaluationRun extends SimulationResult {
  readonly protocol: ProtocolName;
  readonly puPercent: number;
  /** ρ(t) for t from 1. */
  readonly rhoByTime: readonly number[];
  /** For each latency window: its slots for each delivery in it. A pair with none counts the whole window. */
  readonly latencies: readonly number[];
}

/** The paper's evaluation: every protocol at every level of traffic, with a primary user on each channel. */
export function evaluate(options: EvaluationOptions, onPairDone?: () => void): EvaluationRun[] {
  return TRAFFIC_LEVELS.flatMap(({ puPercent, ...lengths }) => {
    const traffic = { ...lengths, puCount: options.channelCount, hiddenRate: 0, lossRate: 0 };
    const scenario: Scenario = { ...options, ...traffic, fit: "pad", slots: SLOTS };
    return PROTOCOL_NAMES.map((protocol) => ({
      protocol,
      puPercent,
      ...measure(protocol, scenario, onPairDone),
    }));
  });
}

function measure(
  protocol: ProtocolName,
  scenario: Scenario,
  onPairDone?: () => void,
): Omit<EvaluationRun, "protocol" | "puPercent"> {
  const deliveriesBySlot = new Array<number>(SLOTS).fill(0);
  const windows = LATENCY_WINDOWS.map((slots) => ({ slots, deliveries: 0, latency: new Mean() }));
  const result = simulate(PROTOCOLS[protocol], scenario, {
    onDelivery(slot) {
      deliveriesBySlot[slot]!++;
      for (const window of windows) if (slot < window.slots) window.deliveries++;
    },
    onPairDone() {
      for (const window of windows) {
        window.latency.add(window.slots / Math.max(window.deliveries, 1));
        window.deliveries = 0;
      }
      onPairDone?.();
    },
  });
  let soFar = 0;
  const rhoByTime = deliveriesBySlot.map((count, slot) => (soFar += count) / scenario.pairs / (slot + 1));
  return { ...result, rhoByTime, latencies: windows.map(({ latency }) => latency.value!) };
}

import { type Fit, MAX_CHANNELS } from "../protocol/band-plan.js";
import { hopSequence } from "../protocol/sequence.js";
import { SassError } from "../runtime/errors.js";
import { seededRandom } from "../runtime/random.js";
import { type Interval, Mean, proportionInterval } from "./mean.js";
import { type PairModel, runPair } from "./pair.js";
import type { Protocol } from "./protocols.js";

export interface Scenario extends PairModel {
  readonly fit: Fit;
  readonly pairs: number;
  readonly seed: number;
}

/** Unless `puCount` is given, every channel has a primary user. */
export const DEFAULT_SCENARIO: Omit<Scenario, "puCount"> = {
  channelCount: 8,
  fit: "pad",
  busySlots: 5,
  idleSlots: 5,
  hiddenRate: 0,
  lossRate: 0,
  slots: 200,
  pairs: 1000,
  seed: 1,
};

/** Means over the pairs, each with its 95 % confidence interval. Null where there was nothing to measure. */
export interface SimulationResult {
  /** The share of slots with a delivery. */
  readonly rho: number;
  readonly rhoCi95: Interval | null;
  /** Slots until the first delivery, over the pairs that had one. */
  readonly firstDeliveryMean: number | null;
  readonly firstDeliveryCi95: Interval | null;
  /** Slots until the strategy commits, over the pairs in which it did. */
  readonly lockMean: number | null;
  readonly lockCi95: Interval | null;
  /** These three are fractions of all pairs. */
  readonly wrongLockRate: number;
  readonly wrongLockCi95: Interval;
  readonly noDeliveryRate: number;
  readonly noLockRate: number;
}

export interface SimulationHooks {
  readonly onDelivery?: (slot: number) => void;
  readonly onPairDone?: () => void;
}

const MAX_SLOTS = 10_000_000;
const MAX_PAIRS = 100_000_000;
/** Pairs × slots: some minutes of work. */
const MAX_TOTAL_SLOTS = 1e10;
const SHORTEST_BUSY_SLOTS = 0.1;

/** The same scenario always gives the same result. Memory does not grow with pairs or slots. */
export function simulate(
  protocol: Protocol,
  scenario: Scenario,
  hooks: SimulationHooks = {},
): SimulationResult {
  checkScenario(scenario);
  const { pairs, slots, seed } = scenario;
  const sequence = hopSequence(scenario.channelCount, scenario.fit);
  const channelCount = Math.min(scenario.channelCount, protocol.baseStation ? Infinity : sequence.length / 2);
  const rho = new Mean();
  const firstDelivery = new Mean();
  const lock = new Mean();
  let wrongLocks = 0;

  for (let pair = 0; pair < pairs; pair++) {
    let deliveries = 0;
    const context = { sequence, channelCount, random: seededRandom(seed, pair) };
    const outcome = runPair(protocol, scenario, context, (slot) => {
      deliveries++;
      hooks.onDelivery?.(slot);
    });
    rho.add(deliveries / slots);
    if (outcome.firstDelivery !== undefined) firstDelivery.add(outcome.firstDelivery);
    if (outcome.lock !== undefined) lock.add(outcome.lock);
    if (outcome.wrongLock) wrongLocks++;
    hooks.onPairDone?.();
  }

  return {
    rho: rho.value!,
    rhoCi95: rho.interval,
    firstDeliveryMean: firstDelivery.value,
    firstDeliveryCi95: firstDelivery.interval,
    lockMean: lock.value,
    lockCi95: lock.interval,
    wrongLockRate: wrongLocks / pairs,
    wrongLockCi95: proportionInterval(wrongLocks, pairs),
    noDeliveryRate: (pairs - firstDelivery.count) / pairs,
    noLockRate: (pairs - lock.count) / pairs,
  };
}

/** Names every mistake at once, by its command-line option. */
export function checkScenario(scenario: Scenario): void {
  const mistakes: string[] = [];
  const check = (
    option: string,
    value: number,
    kind: "whole number" | "number",
    low: number,
    high: number,
  ): void => {
    if (value >= low && value <= high && (kind === "number" || Number.isInteger(value))) return;
    mistakes.push(`${option} must be a ${kind} from ${low} to ${high}, not ${value}`);
  };
  check("--channel-count", scenario.channelCount, "whole number", 1, MAX_CHANNELS);
  if (mistakes.length === 0) check("--pu-count", scenario.puCount, "whole number", 0, scenario.channelCount);
  if (scenario.busySlots !== 0) check("--busy", scenario.busySlots, "number", SHORTEST_BUSY_SLOTS, 1e12);
  check("--idle", scenario.idleSlots, "number", 0, 1e12);
  check("--hidden", scenario.hiddenRate, "number", 0, 1);
  check("--loss", scenario.lossRate, "number", 0, 1);
  check("--slots", scenario.slots, "whole number", 1, MAX_SLOTS);
  check("--pairs", scenario.pairs, "whole number", 1, MAX_PAIRS);
  check("--seed", scenario.seed, "whole number", 0, Number.MAX_SAFE_INTEGER);
  if (mistakes.length === 0 && scenario.pairs * scenario.slots > MAX_TOTAL_SLOTS) {
    mistakes.push(
      `--pairs × --slots must be at most ${MAX_TOTAL_SLOTS}; split the work into runs with different seeds`,
    );
  }
  if (mistakes.length > 0) throw new SassError("usage", mistakes.join("\n"));
}

import type { Fit } from "../../../protocol/band-plan.js";
import { LATENCY_WINDOWS } from "../../../simulate/evaluation.js";
import { Mean } from "../../../simulate/mean.js";
import { PROTOCOLS } from "../../../simulate/protocols.js";
import { simulate } from "../../../simulate/simulate.js";
import { puIntensity, type TrafficModel } from "../../../simulate/traffic.js";
import type { Run } from "../logs/run.js";
import { type Estimate, meanOf } from "./estimate.js";
import type { Receiving } from "./stations.js";

/** The paper's figures over several runs. `rho` and `slotsPerDelivery` are of the first `slots`. */
export interface Figures {
  readonly rho: Estimate;
  readonly firstDeliverySlots: Estimate;
  readonly lockSlots: Estimate;
  readonly windows: readonly { readonly slots: number; readonly slotsPerDelivery: Estimate }[];
}

/** What makes runs repeats of one experiment. */
export interface Conditions {
  readonly strategy: string;
  readonly tuning: string;
  readonly channelCount: number;
  readonly fit: Fit;
  readonly slotMs: number;
  readonly slots: number;
  /** The paper's PU, as the users were set; as it came out if they were recordings. */
  readonly intensity: number;
  /** Null for users that the simulator cannot play. */
  readonly traffic: Pick<TrafficModel, "puCount" | "busySlots" | "idleSlots"> | null;
}

export interface Point extends Conditions, Figures {
  readonly runs: number;
  readonly runsWithoutDelivery: number;
  readonly simulated: Figures | null;
}

export interface Trial {
  readonly receiver: Run;
  readonly receiving: Receiving;
  readonly users: readonly { readonly run: Run; readonly intensity: number | null }[];
}

const MOST_SIMULATED_POINTS = 64;

/** Groups the receivers that ran from their start for at least the paper's shortest window. */
export function pointsOf(trials: readonly Trial[]): Point[] {
  const groups = new Map<string, Receiving[]>();
  for (const trial of trials.filter(({ receiving }) => receiving.windows.length > 0)) {
    const key = JSON.stringify(conditionsOf(trial));
    groups.set(key, [...(groups.get(key) ?? []), trial.receiving]);
  }
  const points = [...groups].map(([key, group], index): Point => {
    const conditions = JSON.parse(key) as Conditions;
    const tally = new Tally(conditions.slots);
    for (const { windows } of group) tally.add(windows.map(({ deliveries }) => deliveries));
    return {
      ...conditions,
      runs: group.length,
      runsWithoutDelivery: group.filter(({ firstDeliverySlots }) => firstDeliverySlots === null).length,
      ...tally.figures(),
      firstDeliverySlots: meanOfKnown(group.map(({ firstDeliverySlots }) => firstDeliverySlots)),
      lockSlots: meanOfKnown(group.map(({ firstLockSlots }) => firstLockSlots)),
      simulated: index < MOST_SIMULATED_POINTS ? simulated(conditions) : null,
    };
  });
  return points.sort((a, b) => a.strategy.localeCompare(b.strategy) || a.intensity - b.intensity);
}

function conditionsOf({ receiver, receiving, users }: Trial): Conditions {
  const { channelCount, slotMs, start } = receiver;
  const { strategy = "unknown", tuning = "retune", fit = "pad" } = start;
  const settings = users.flatMap(({ run }) => run.start.users ?? [{ kind: "replay" as const, channel: 0 }]);
  const lengthsOf = ({
    busyMs = slotMs,
    meanIdleMs = 0,
  }: {
    kind: string;
    busyMs?: number;
    meanIdleMs?: number;
  }): [number, number] => [busyMs / slotMs, meanIdleMs / slotMs];
  const [busySlots, idleSlots] = settings[0] ? lengthsOf(settings[0]) : [0, 0];
  const isUniform =
    settings.every(
      (user) => user.kind !== "replay" && String(lengthsOf(user)) === String([busySlots, idleSlots]),
    ) &&
    new Set(settings.map(({ channel }) => channel)).size === settings.length &&
    users.every(({ run }) => String(run.start.centresHz) === String(start.centresHz));
  const traffic = isUniform ? { puCount: settings.length, busySlots, idleSlots } : null;
  const measured = users.reduce(
    (sum, { run, intensity }) => sum + ((intensity ?? 0) * run.channelCount) / channelCount,
    0,
  );
  const intensity = traffic
    ? puIntensity({ ...traffic, channelCount, hiddenRate: 0 })
    : Math.round(20 * measured) / 20;
  return {
    strategy,
    tuning,
    channelCount,
    fit,
    slotMs,
    slots: receiving.windows.at(-1)!.slots,
    intensity,
    traffic,
  };
}

/** What the slot-level simulator gives, as for `sassd figures`. Its receivers retune. */
export function simulated({
  strategy,
  tuning,
  channelCount,
  fit,
  slots,
  traffic,
}: Conditions): Figures | null {
  if (traffic === null || tuning !== "retune" || (strategy !== "adaptive" && strategy !== "paper"))
    return null;
  if (traffic.busySlots > 0 && (traffic.busySlots < 0.1 || traffic.puCount > channelCount)) return null;
  // A search takes about the square of the channels in slots, and each slot costs as much again.
  const pairs = Math.max(10, Math.min(1000, Math.round(2e5 / channelCount ** 2)));
  if (channelCount > 128) return null;
  const tally = new Tally(slots);
  const counts = LATENCY_WINDOWS.map(() => 0);
  const scenario = { ...traffic, channelCount, fit, slots, pairs, seed: 1, hiddenRate: 0, lossRate: 0 };
  const result = simulate(PROTOCOLS[strategy], scenario, {
    onDelivery: (slot) => LATENCY_WINDOWS.forEach((window, index) => slot < window && counts[index]!++),
    onPairDone() {
      tally.add(counts);
      counts.fill(0);
    },
  });
  return {
    ...tally.figures(),
    firstDeliverySlots: { value: result.firstDeliveryMean, ci95: result.firstDeliveryCi95 },
    lockSlots: { value: result.lockMean, ci95: result.lockCi95 },
  };
}

/** Measured and simulated runs go through the same sums. */
class Tally {
  private readonly rho = new Mean();
  private readonly windows: { readonly slots: number; readonly latency: Mean }[];

  constructor(private readonly slots: number) {
    this.windows = LATENCY_WINDOWS.filter((window) => window <= slots).map((window) => ({
      slots: window,
      latency: new Mean(),
    }));
  }

  /** One run's deliveries in each of the paper's windows. */
  add(deliveries: readonly number[]): void {
    this.windows.forEach(({ slots, latency }, index) => latency.add(slots / Math.max(deliveries[index]!, 1)));
    this.rho.add(deliveries[this.windows.length - 1]! / this.slots);
  }

  figures(): Pick<Figures, "rho" | "windows"> {
    const windows = this.windows.map(({ slots, latency }) => ({ slots, slotsPerDelivery: meanOf(latency) }));
    return { rho: meanOf(this.rho, 1), windows };
  }
}

function meanOfKnown(values: readonly (number | null)[]): Estimate {
  const mean = new Mean();
  for (const value of values) if (value !== null) mean.add(value);
  return meanOf(mean);
}

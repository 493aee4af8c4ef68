import { overheadBytes } from "../payload/burst-writer.js";
import type { SendingOptions } from "../payload/options.js";
import { MIN_CAPACITY_BYTES } from "../payload/outbox.js";
import {
  type BandPlan,
  MAX_CHANNELS,
  MAX_SLOT_MS,
  MIN_SLOT_MS,
  widthProblem,
} from "../protocol/band-plan.js";
import { slotLayout } from "../protocol/slot-layout.js";
import { keyingMs, type RadioProfile } from "../radios/profile.js";
import { SassError } from "../runtime/errors.js";
import { formatHz } from "../runtime/units.js";
import { DEFAULT_MODE } from "../waveforms/registry.js";
import { longestAirtimeMs, type TransmitLimits } from "./base/limits.js";
import { MIN_SENSING_MS, slotBudget } from "./base/slot-budget.js";
import { extentOf, maySend, spanOf, type TuningMode, tuningsHz } from "./tuning.js";

export type Role = "bs" | "rx";

export interface Deployment extends SendingOptions {
  readonly role: Role;
  readonly plan: BandPlan;
  readonly profile: RadioProfile;
  readonly tuning: TuningMode;
  readonly limits?: TransmitLimits;
  readonly signed?: boolean;
}

/** A receiver's time to decode a burst, and to allow for the next one's jitter. */
const RECEIVER_MARGIN_MS = 8;

/** Throws a usage error that lists every reason why the plan cannot work on this radio. */
export function assertFeasible(deployment: Deployment): void {
  const problems = planProblems(deployment);
  if (problems.length > 0) throw new SassError("usage", problems.join("\n"));
}

/** Each problem comes with the figure that would work. No device is needed. */
export function planProblems(deployment: Deployment): string[] {
  const { role, plan, profile } = deployment;
  if (role === "bs" && !profile.canTransmit) {
    return ["This radio only receives, so it cannot be a base station. Use --radio hackrf, or --radio mock."];
  }
  if (!["retune", "span"].includes(deployment.tuning)) {
    return [`The tuning must be retune or span, not ${deployment.tuning}.`];
  }
  const count = plan.centresHz.length;
  if (count < 1 || count > MAX_CHANNELS || !plan.centresHz.every(Number.isFinite)) {
    return [`A plan needs 1 to ${MAX_CHANNELS} channels, each with a frequency; this one has ${count}.`];
  }
  return [
    ...channelProblems(plan),
    ...tuningProblems(deployment),
    ...slotProblems(deployment),
    ...(role === "bs" ? limitProblems(deployment) : []),
  ];
}

/** What the longest burst carries besides its beacon and signature. */
export function payloadCapacityBytes(deployment: Deployment): number {
  const { plan, profile, limits } = deployment;
  const { longestBurstMs } = slotBudget(plan.slotMs, profile, limits);
  return DEFAULT_MODE.capacityBytes(longestBurstMs, plan.widthHz) - overheadBytes(deployment);
}

/** The shortest slot in which this radio keeps up; Infinity if there is none. */
export function minimumSlotMs(profile: RadioProfile, role: Role, tuning: TuningMode): number {
  return shortestSlotMs((slotMs) => radioKeepsUp(slotMs, profile, role, tuning));
}

function shortestSlotMs(works: (slotMs: number) => boolean): number {
  for (let slotMs = MIN_SLOT_MS; slotMs <= MAX_SLOT_MS; slotMs++) if (works(slotMs)) return slotMs;
  return Infinity;
}

function radioKeepsUp(slotMs: number, profile: RadioProfile, role: Role, tuning: TuningMode): boolean {
  const { burstStartMs, burstEndMs } = slotLayout(slotMs);
  if (role === "bs") {
    const freeFromMs = burstEndMs - slotMs;
    const sensingMs = Math.ceil(MIN_SENSING_MS / profile.latencyMs) * profile.latencyMs;
    return slotBudget(slotMs, profile).senseUntilMs - freeFromMs >= profile.retuneMs + sensingMs;
  }
  const pauseMs = slotMs - (burstEndMs - burstStartMs);
  return tuning === "span" || pauseMs >= profile.latencyMs + profile.retuneMs + RECEIVER_MARGIN_MS;
}

function* channelProblems({ centresHz, widthHz }: BandPlan): Iterable<string> {
  const tooNarrow = widthProblem(widthHz);
  if (tooNarrow !== undefined) yield tooNarrow;
  const sortedHz = centresHz.toSorted((a, b) => a - b);
  const index = sortedHz.findIndex((hz, at) => at > 0 && hz - sortedHz[at - 1]! < widthHz - 1);
  if (index > 0) {
    const [lowerHz, upperHz] = [sortedHz[index - 1]!, sortedHz[index]!];
    yield (
      `The channels at ${formatHz(lowerHz)} and ${formatHz(upperHz)} overlap. Keep centres ${formatHz(widthHz)} apart: ` +
      `the second would work at ${formatHz(lowerHz + widthHz)}.`
    );
  }
}

function* tuningProblems({ plan, profile, tuning }: Deployment): Iterable<string> {
  const [lowestHz, highestHz] = profile.frequencyRangeHz;
  const { lowHz, highHz } = extentOf(plan);
  if (lowHz < lowestHz || highHz > highestHz) {
    yield (
      `The channels run from ${formatHz(lowHz)} to ${formatHz(highHz)}, out of range for this radio. ` +
      `Keep them between ${formatHz(lowestHz)} and ${formatHz(highestHz)}.`
    );
  }
  if (tuning === "retune" && !profile.canHop) {
    yield "This radio does not say where in its stream a retune lands, so it cannot retune for each hop. Use --tuning span.";
  }
  const { sampleRateHz, usableBandwidthHz } = profile;
  const passes = `At ${sampleRateHz / 1e6} Msps this radio passes ${formatHz(usableBandwidthHz)}`;
  if (tuning === "span" && spanOf(plan).bandwidthHz > usableBandwidthHz) {
    const fitting = 2 * Math.floor(usableBandwidthHz / plan.widthHz / 2);
    yield (
      `${passes}, and --tuning span needs ${formatHz(spanOf(plan).bandwidthHz)}. ` +
      `Use at most ${fitting} adjacent channels, a higher --sample-rate${profile.canHop ? ", or --tuning retune" : ""}.`
    );
  }
  if (tuning === "retune" && 2 * plan.widthHz > usableBandwidthHz) {
    yield (
      `${passes}, and a channel beside the DC spike needs ${formatHz(2 * plan.widthHz)}. ` +
      `Use channels of at most ${formatHz(usableBandwidthHz / 2)}, or a higher --sample-rate.`
    );
  }
}

function* slotProblems(deployment: Deployment): Iterable<string> {
  const { role, plan, profile, tuning, signingKey } = deployment;
  const holdsPayload = (slotMs: number): boolean =>
    role === "rx" ||
    payloadCapacityBytes({ ...deployment, plan: { ...plan, slotMs }, limits: {} }) >= MIN_CAPACITY_BYTES;
  // A radio that cannot hop is told to use span mode, whatever its slot.
  const mode = profile.canHop ? tuning : "span";
  const leastMs = shortestSlotMs(
    (slotMs) => radioKeepsUp(slotMs, profile, role, mode) && holdsPayload(slotMs),
  );
  if (plan.slotMs < leastMs) {
    const spanHelps = plan.slotMs >= minimumSlotMs(profile, role, "span") && role === "rx";
    yield (
      `A slot of ${plan.slotMs} ms is too short for this radio${signingKey ? " and signed bursts" : ""}. ` +
      `Use --slot ${leastMs}ms or more${spanHelps ? ", or --tuning span" : ""}.`
    );
  } else if (!Number.isInteger(plan.slotMs) || plan.slotMs > MAX_SLOT_MS) {
    yield `A slot must be a whole number of milliseconds, at most ${MAX_SLOT_MS}; ${plan.slotMs} is not.`;
  }
}

function* limitProblems(deployment: Deployment): Iterable<string> {
  const { plan, profile, tuning, limits = {} } = deployment;
  const { permittedBands, ...amounts } = limits;
  for (const [name, amount] of Object.entries(amounts)) {
    if (amount !== undefined && !(amount >= 0)) yield `The limit ${name} must be a number, 0 or more.`;
  }
  const smallestBytes = overheadBytes(deployment) + MIN_CAPACITY_BYTES;
  const neededMs = Math.ceil(DEFAULT_MODE.durationMs(smallestBytes, plan.widthHz) + keyingMs(profile));
  if (longestAirtimeMs(limits) < neededMs) {
    yield (
      `The limits allow no transmission longer than ${longestAirtimeMs(limits)} ms. ` +
      `--max-dwell, and each duty cycle times --duty-window, must come to at least ${neededMs} ms.`
    );
  }
  const tunedHz = tuningsHz(plan, profile, tuning, permittedBands);
  if (!tunedHz.some((hz, channel) => maySend(plan, channel, hz, permittedBands))) {
    const { lowHz, highHz } = extentOf(plan);
    yield (
      "No channel lies in a permitted band together with its carrier leak, so nothing could be sent. " +
      `The plan runs from ${formatHz(lowHz)} to ${formatHz(highHz)}: move it, or correct --permitted-band.`
    );
  }
}

import { type BandPlan, MAX_SLOT_MS, MIN_SLOT_MS, widthProblem } from "../protocol/band-plan.js";
import { slotLayout } from "../protocol/slot-layout.js";
import type { RadioProfile } from "../radios/profile.js";
import { SassError } from "../runtime/errors.js";
import { formatHz } from "../runtime/units.js";
import { holdsPayload, limitProblems, modeProblem, otherModeAdvice, type Sender } from "./base/sender.js";
import { MIN_SENSING_MS, slotBudget } from "./base/slot-budget.js";
import { extentOf, leastBandwidthHz, tuningFor, type TuningMode } from "./tuning.js";

export type Role = "bs" | "rx";

export interface Deployment extends Sender {
  readonly role: Role;
}

/** A receiver's time to decode a burst, and to allow for the next one's jitter. */
const RECEIVER_MARGIN_MS = 8;
/** A base station makes a burst while it listens, and may take this part of the burst's length over it. */
const MAKING_SHARE = 0.2;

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
  const unfitMode = role === "bs" ? modeProblem(deployment) : undefined;
  if (unfitMode !== undefined) return [unfitMode];
  return [
    ...channelProblems(plan),
    ...tuningProblems(deployment),
    ...(plan.burstStartMs === undefined ? slotProblems(deployment) : burstStartProblems(deployment)),
    ...(role === "bs" ? limitProblems(deployment) : []),
  ];
}

export function tuningOf({ plan, profile, tuning, limits }: Sender): TuningMode {
  return tuningFor(plan, profile, tuning, limits?.permittedBands);
}

/** The shortest slot in which this radio keeps up; Infinity if there is none. */
export function minimumSlotMs(profile: RadioProfile, role: Role, tuning: TuningMode): number {
  return leastMs(MIN_SLOT_MS, MAX_SLOT_MS, (slotMs) => radioKeepsUp({ slotMs }, profile, role, tuning));
}

/** The earliest `burstStartMs` with which this radio keeps up in such slots; Infinity if there is none. */
export function earliestBurstStartMs(
  slotMs: number,
  profile: RadioProfile,
  role: Role,
  tuning: TuningMode,
): number {
  const keepsUp = (burstStartMs: number): boolean =>
    radioKeepsUp({ slotMs, burstStartMs }, profile, role, tuning);
  return leastMs(0, slotLayout(slotMs).burstEndMs, keepsUp);
}

function leastMs(fromMs: number, untilMs: number, works: (timeMs: number) => boolean): number {
  for (let timeMs = fromMs; timeMs <= untilMs; timeMs++) if (works(timeMs)) return timeMs;
  return Infinity;
}

function radioKeepsUp(
  timing: Pick<BandPlan, "slotMs" | "burstStartMs">,
  profile: RadioProfile,
  role: Role,
  tuning: TuningMode,
): boolean {
  const { slotMs } = timing;
  const { burstStartMs, burstEndMs } = slotLayout(timing);
  const burstMs = burstEndMs - burstStartMs;
  if (role === "bs") {
    const freeFromMs = burstEndMs - slotMs;
    const sensingMs = Math.ceil(MIN_SENSING_MS / profile.latencyMs) * profile.latencyMs;
    const neededMs = profile.retuneMs + Math.max(sensingMs, MAKING_SHARE * burstMs);
    return slotBudget(timing, profile).senseUntilMs - freeFromMs >= neededMs;
  }
  return tuning === "span" || slotMs - burstMs >= profile.latencyMs + profile.retuneMs + RECEIVER_MARGIN_MS;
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

function* tuningProblems(deployment: Deployment): Iterable<string> {
  const { plan, profile } = deployment;
  const tuning = tuningOf(deployment);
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
  const neededHz = leastBandwidthHz(plan, tuning);
  if (neededHz <= usableBandwidthHz) return;
  if (tuning === "span") {
    const fitting = 2 * Math.floor(usableBandwidthHz / plan.widthHz / 2);
    yield (
      `${passes}, and --tuning span needs ${formatHz(neededHz)}. ` +
      `Use at most ${Math.max(fitting, 1)} adjacent channels, a higher --sample-rate${profile.canHop ? ", or --tuning retune" : ""}.`
    );
  } else {
    const isBesideDc = neededHz > plan.widthHz;
    yield (
      `${passes}, and a channel${isBesideDc ? " beside the DC spike" : ""} needs ${formatHz(neededHz)}. ` +
      `Use channels of at most ${formatHz(usableBandwidthHz / (isBesideDc ? 2 : 1))}, or a higher --sample-rate.`
    );
  }
}

function* slotProblems(deployment: Deployment): Iterable<string> {
  const { role, plan, profile, tuning, signingKey } = deployment;
  const keepsUp = (slotMs: number): boolean =>
    radioKeepsUp({ slotMs }, profile, role, workingTuning(deployment));
  const shortestMs = leastMs(
    MIN_SLOT_MS,
    MAX_SLOT_MS,
    (slotMs) => keepsUp(slotMs) && hasRoom(deployment, { slotMs }),
  );
  if (plan.slotMs >= shortestMs) return;
  const spanHelps = role === "rx" && plan.slotMs >= minimumSlotMs(profile, role, "span");
  yield (
    `A slot of ${plan.slotMs} ms is too short for this radio${signingKey ? " and signed bursts" : ""}. ` +
    `Use --slot ${shortestMs}ms or more${spanHelps && tuning !== "span" ? ", or --tuning span" : ""}.` +
    (keepsUp(plan.slotMs) ? otherModeAdvice(deployment) : "")
  );
}

function* burstStartProblems(deployment: Deployment): Iterable<string> {
  const { role, plan, profile } = deployment;
  const { slotMs } = plan;
  const { burstStartMs, burstEndMs } = slotLayout(plan);
  const earliestMs = earliestBurstStartMs(slotMs, profile, role, workingTuning(deployment));
  const tooLateMs = leastMs(
    0,
    slotMs,
    (startMs) => startMs >= burstEndMs || !hasRoom(deployment, { burstStartMs: startMs }),
  );
  if (burstStartMs >= earliestMs && burstStartMs < tooLateMs) return;
  const problem = `With this radio a burst cannot start ${burstStartMs} ms into a slot of ${slotMs} ms.`;
  yield earliestMs < tooLateMs
    ? `${problem} Use --burst-start ${earliestMs}ms to ${tooLateMs - 1}ms.`
    : `${problem} Use a longer --slot.`;
}

/** A radio that cannot hop is told to use span mode, whatever its slot. */
function workingTuning(deployment: Deployment): TuningMode {
  return deployment.profile.canHop ? tuningOf(deployment) : "span";
}

/** Whether a burst would hold a payload, the limits aside, if the plan were changed so. */
function hasRoom(deployment: Deployment, change: Partial<BandPlan>): boolean {
  const plan = { ...deployment.plan, ...change };
  return deployment.role === "rx" || holdsPayload({ ...deployment, plan, limits: {} });
}

import { overheadBytes } from "../../payload/burst-writer.js";
import type { SendingOptions } from "../../payload/options.js";
import { MIN_CAPACITY_BYTES } from "../../payload/outbox.js";
import type { BandPlan } from "../../protocol/band-plan.js";
import { keyingMs, type RadioProfile } from "../../radios/profile.js";
import { formatHz } from "../../runtime/units.js";
import { DEFAULT_MODE, modeNamed, MODES } from "../../waveforms/registry.js";
import type { Mode } from "../../waveforms/waveform.js";
import { extentOf, imageBand, isPermitted, maySend, type TuningMode, tuningsHz } from "../tuning.js";
import { longestAirtimeMs, type TransmitLimits } from "./limits.js";
import { slotBudget } from "./slot-budget.js";

/** All that decides what a base station can send. */
export interface Sender extends SendingOptions {
  readonly plan: BandPlan;
  readonly profile: RadioProfile;
  readonly tuning?: TuningMode;
  readonly limits?: TransmitLimits;
  readonly mode?: string;
}

const MOST_NAMED_CHANNELS = 8;

export function modeOf({ mode }: Pick<Sender, "mode">): Mode {
  return mode === undefined ? DEFAULT_MODE : modeNamed(mode);
}

/** What the longest burst carries besides its beacon and signature. */
export function payloadCapacityBytes(sender: Sender): number {
  const { plan, profile, limits } = sender;
  const { longestBurstMs } = slotBudget(plan, profile, limits);
  return modeOf(sender).capacityBytes(longestBurstMs, plan.widthHz) - overheadBytes(sender);
}

export function holdsPayload(sender: Sender): boolean {
  return payloadCapacityBytes(sender) >= MIN_CAPACITY_BYTES;
}

/** A sentence that names the mode nearest to the one chosen that would work; empty if there is none. */
export function otherModeAdvice(sender: Sender): string {
  const distance = (mode: Mode): number => Math.abs(MODES.indexOf(mode) - MODES.indexOf(modeOf(sender)));
  const [nearest] = MODES.filter(({ name }) => holdsPayload({ ...sender, mode: name })).sort(
    (one, other) => distance(one) - distance(other),
  );
  return nearest === undefined || distance(nearest) === 0
    ? ""
    : ` --mode ${nearest.name} would work as it is.`;
}

/** Undefined if the mode works in channels of this width. */
export function modeProblem(sender: Sender): string | undefined {
  const { widthHz } = sender.plan;
  const mode = modeOf(sender);
  if (mode.capacityBytes(Infinity, widthHz) > 0) return undefined;
  return `The mode ${mode.name} does not work in channels of ${formatHz(widthHz)}.${otherModeAdvice(sender)}`;
}

export function* limitProblems(sender: Sender): Iterable<string> {
  const { plan, profile, tuning, limits = {} } = sender;
  const smallestBytes = overheadBytes(sender) + MIN_CAPACITY_BYTES;
  const neededMs = Math.ceil(modeOf(sender).durationMs(smallestBytes, plan.widthHz) + keyingMs(profile));
  if (longestAirtimeMs(limits) < neededMs) {
    yield (
      `The limits allow no transmission longer than ${longestAirtimeMs(limits)} ms. ` +
      `--max-dwell, and each duty cycle times --duty-window, must come to at least ${neededMs} ms.` +
      otherModeAdvice(sender)
    );
  }
  if (longestAirtimeMs(limits) < (profile.calibrationMs ?? 0)) {
    yield (
      `This radio radiates for up to ${profile.calibrationMs} ms while it calibrates. ` +
      "--max-dwell, and each duty cycle times --duty-window, must come to at least that."
    );
  }
  const tunedHz = tuningsHz(plan, profile, tuning, limits.permittedBands);
  if (!tunedHz.some((hz, channel) => maySend(plan, channel, hz, limits.permittedBands))) {
    const { lowHz, highHz } = extentOf(plan);
    yield (
      "No channel lies in a permitted band together with its carrier leak, so nothing could be sent. " +
      `The plan runs from ${formatHz(lowHz)} to ${formatHz(highHz)}: move it, or correct --permitted-band.`
    );
  }
}

/** Undefined unless some channel in use has no tuning that keeps its I/Q image in a permitted band. */
export function imageWarning({
  plan,
  profile,
  tuning,
  limits: { permittedBands } = {},
}: Sender): string | undefined {
  const strays = tuningsHz(plan, profile, tuning, permittedBands).flatMap((tunedHz, channel) => {
    const image = imageBand(plan, channel, tunedHz);
    if (!maySend(plan, channel, tunedHz, permittedBands) || isPermitted(image, permittedBands)) return [];
    return [`channel ${channel} at ${formatHz((image.lowHz + image.highHz) / 2)}`];
  });
  if (strays.length === 0) return undefined;
  const more = strays.length > MOST_NAMED_CHANNELS ? ` and ${strays.length - MOST_NAMED_CHANNELS} more` : "";
  const fix = tuning === "span" ? "Use --tuning retune, or" : "Leave room for it beside the channel, or";
  return (
    "A burst has a weak mirror image across the tuned frequency, and these images fall outside the permitted " +
    `bands: ${strays.slice(0, MOST_NAMED_CHANNELS).join(", ")}${more}. ${fix} filter the transmitter's output.`
  );
}

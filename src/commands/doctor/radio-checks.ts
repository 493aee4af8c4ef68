import { ok, problem, type Verdict, warning } from "../../radios/findings.js";
import type { FoundRadio } from "../../radios/plugin.js";
import type { Radio } from "../../radios/radio.js";
import { systemClock } from "../../runtime/clock.js";
import { formatHz } from "../../runtime/units.js";
import { spanOf, tuningsHz } from "../../station/tuning.js";
import type { Settings } from "../../daemon/settings.js";
import { type HopFigures, measureHops, measureStream, type StreamFigures } from "./measurements.js";
import { type Report, rounded, type SlotProposal } from "./report.js";
import { proposeSlots } from "./slot-proposals.js";

const TOLERABLE_CLIPPED_SHARE = 0.01;
/** Beyond this, few bursts would get through whole. */
const RUINOUS_LOSS = 0.05;

export interface Examination {
  readonly report: Report;
  readonly settings: Settings;
  /** How long to count samples for. */
  readonly listenMs: number;
}

/** Opens a radio, measures it on the plan's channels and closes it. False if it could not be measured. */
export async function measureRadio(
  examination: Examination,
  found: FoundRadio,
  radio: Radio,
): Promise<boolean> {
  try {
    await radio.open();
    return await measure(examination, found, radio);
  } finally {
    await radio.close();
  }
}

async function measure(
  { report, settings, listenMs }: Examination,
  { subject, pllFix, gainFlags = "--gain" }: FoundRadio,
  radio: Radio,
): Promise<boolean> {
  const { profile } = radio;
  const hopsHz = tuningsHz(settings.plan, profile, "retune");
  const hops = profile.canHop ? await measureHops(radio, systemClock, hopsHz) : undefined;
  if (hops !== undefined && pllFix !== undefined) report.add(subject, "pll", pllVerdict(hops, pllFix));
  if (hops?.retuneMs !== undefined) report.add(subject, "retune", retuneVerdict(hops.retuneMs, hops));
  if (profile.startDelayMs) report.add(subject, "start-delay", startDelayVerdict(profile.startDelayMs));

  const centreHz = hops ? hopsHz.find((hz) => !hops.deafHz.includes(hz)) : spanOf(settings.plan).centreHz;
  const stream =
    centreHz === undefined
      ? undefined
      : await measureStream(radio, systemClock, { centreHz, durationMs: listenMs });
  if (stream === undefined) {
    const fix = "Try other --channels. If those give none either, replug the radio.";
    report.add(subject, "sample-loss", problem("No samples came on the plan's channels.", fix));
    return false;
  }
  report.add(subject, "sample-loss", lossVerdict(stream, profile.sampleRateHz, listenMs));
  report.add(subject, "level", levelVerdict(stream, gainFlags));

  const slots = proposeSlots(profile, hops ?? {}, settings.plan.slotMs);
  for (const slot of slots) report.add(subject, "slot", slotVerdict(slot, settings));
  report.add(subject, "burst-start", burstStartVerdict(slots, settings));
  report.radios.push({
    radio: subject,
    sampleRateHz: profile.sampleRateHz,
    retuneMs: hops?.retuneMs && rounded(hops.retuneMs),
    turnaroundMs: hops?.turnaroundMs && rounded(hops.turnaroundMs),
    sampleLoss: rounded(stream.sampleLoss, 5),
    levelDbfs: rounded(stream.levelDbfs),
    slots,
  });
  return true;
}

function pllVerdict({ deafHz, hopCount }: HopFigures, fix: string): Verdict {
  if (deafHz.length === 0) return ok(`The tuner's PLL locked in all ${hopCount} hops over the plan.`);
  return problem(`The tuner's PLL did not lock at ${deafHz.map(formatHz).join(", ")}.`, fix);
}

function retuneVerdict(retuneMs: number, { hopCount, turnaroundMs }: HopFigures): Verdict {
  const stop = turnaroundMs === undefined ? "" : `, and a stop ${rounded(turnaroundMs)} ms`;
  return ok(
    `A retune took ${rounded(retuneMs)} ms to the first good sample${stop}, at worst in ${hopCount} hops.`,
  );
}

function startDelayVerdict(delayMs: number): Verdict {
  return ok(
    `Each stream starts ${delayMs} ms late, as with a PortaPack. A base station allows for that, ` +
      `but is deaf and sends its bare carrier for that long before each burst.`,
  );
}

function lossVerdict(
  { sampleLoss, gapCount }: StreamFigures,
  sampleRateHz: number,
  listenMs: number,
): Verdict {
  const run = `in ${listenMs / 1e3} s at ${sampleRateHz / 1e6} Msps`;
  if (gapCount === 0) return ok(`No samples were lost ${run}.`);
  return (sampleLoss > RUINOUS_LOSS ? problem : warning)(
    `${rounded(100 * sampleLoss, 2)} % of the samples were lost ${run} (gaps: ${gapCount}).`,
    "Give the radio a USB port of its own, stop other work on this machine, or lower --sample-rate.",
  );
}

function levelVerdict({ levelDbfs, clippedShare }: StreamFigures, gainFlags: string): Verdict {
  const message = `The input is at ${rounded(levelDbfs)} dBFS`;
  if (clippedShare <= TOLERABLE_CLIPPED_SHARE) return ok(`${message}.`);
  return warning(`${message}, and ${rounded(100 * clippedShare)} % of it clips.`, `Lower ${gainFlags}.`);
}

function slotVerdict({ role, tuning, minimumMs, proposedMs }: SlotProposal, settings: Settings): Verdict {
  const needs = `sassd ${role} --tuning ${tuning} needs slots of ${minimumMs} ms`;
  if (tuning !== (settings.tuning ?? "retune") || settings.plan.slotMs >= minimumMs) {
    return ok(`${needs}; proposed: --slot ${proposedMs}ms or more.`);
  }
  return warning(
    `${needs}, and the plan's are ${settings.plan.slotMs} ms.`,
    `Use --slot ${proposedMs}ms at both ends.`,
  );
}

function burstStartVerdict(slots: readonly SlotProposal[], { plan }: Settings): Verdict {
  const starts = slots.flatMap(({ role, tuning, burstStartMs }) =>
    burstStartMs === undefined ? [] : [`${burstStartMs}ms for ${role} --tuning ${tuning}`],
  );
  if (starts.length === 0)
    return warning(`No burst fits slots of ${plan.slotMs} ms.`, "Use a longer --slot.");
  return ok(
    `In slots of ${plan.slotMs} ms the earliest --burst-start is ${starts.join(", ")}. Give both ends the later of their two.`,
  );
}

import { receivingOptions } from "../../payload/settings.js";
import { hopSequence, physicalChannel } from "../../protocol/sequence.js";
import { keyingMs, radiates } from "../../radios/profile.js";
import { SassError } from "../../runtime/errors.js";
import { formatHz } from "../../runtime/units.js";
import {
  type Deployment,
  earliestBurstStartMs,
  minimumSlotMs,
  planProblems,
  tuningOf,
} from "../../station/feasibility.js";
import { imageWarning, modeOf, payloadCapacityBytes } from "../../station/base/sender.js";
import { DEFAULT_DUTY_WINDOW_MS } from "../../station/base/limits.js";
import { slotBudget } from "../../station/base/slot-budget.js";
import { imageBand, isPermitted, maySend, tuningsHz } from "../../station/tuning.js";
import type { Settings } from "../../daemon/settings.js";
import { deploymentOf } from "../../daemon/deployment.js";
import { counted } from "../../runtime/wording.js";

const MOST_LISTED_SLOTS = 64;

/** What the settings would do on each role that the radio can take. Throws if they cannot work. */
export function describeSettings(settings: Settings): string {
  const deployments = [deploymentOf("bs", settings), deploymentOf("rx", settings)].filter(
    ({ role, profile }) => role === "rx" || profile.canTransmit,
  );
  const problems = new Set(deployments.flatMap(planProblems));
  if (problems.size > 0) throw new SassError("usage", [...problems].join("\n"));
  // This reads the receiver's keys, as the deployment did the base station's.
  receivingOptions(settings.values);

  const imageWarnings = deployments.flatMap((each) => (each.role === "bs" && imageWarning(each)) || []);

  const sections = [
    describePlan(settings, deployments[0]!),
    ...deployments.flatMap((deployment) =>
      deployment.role === "bs"
        ? [describeBaseStation(deployment, settings), describeAirtime(deployment)]
        : [describeReceiver(deployment)],
    ),
    [
      ...[...settings.warnings, ...imageWarnings].map((warning) => `Warning: ${warning}`),
      "The settings are valid. No device was opened.",
    ],
  ];
  return sections.map((lines) => lines.join("\n")).join("\n\n");
}

const row = (label: string, text: string): string => `  ${label.padEnd(20)}${text}`;
const ms = (durationMs: number): string => `${Number(durationMs.toFixed(1))} ms`;
const percent = (fraction: number): string => `${Number((100 * fraction).toPrecision(3))} %`;

function describePlan(
  { plan, networkId }: Settings,
  { role, profile, tuning, limits }: Deployment,
): string[] {
  const sequence = hopSequence(plan.centresHz.length, plan.fit);
  const bands = role === "bs" ? limits?.permittedBands : undefined;
  const channels = tuningsHz(plan, profile, tuning, bands).map((tunedHz, channel) => {
    const isVisited = sequence.some((logical) => physicalChannel(logical, plan.centresHz.length) === channel);
    const image = imageBand(plan, channel, tunedHz);
    const stray = isPermitted(image, bands) ? "" : ", outside the permitted bands";
    const imageNote = role === "bs" ? `, image at ${formatHz((image.lowHz + image.highHz) / 2)}${stray}` : "";
    const outside = maySend(plan, channel, tunedHz, bands)
      ? imageNote
      : "; outside the permitted bands, so silent";
    const note = isVisited ? outside : "; left out by --fit downsize";
    return row(
      `channel ${channel}`,
      `${formatHz(plan.centresHz[channel]!).padEnd(14)}tuned at ${formatHz(tunedHz)}${note}`,
    );
  });
  const more = sequence.length > MOST_LISTED_SLOTS ? " ..." : "";
  return [
    `Plan: ${counted(plan.centresHz.length, "channel")} of ${formatHz(plan.widthHz)}, network ${networkId}`,
    row("frame", `${sequence.length} slots of ${ms(plan.slotMs)}`),
    row("sequence", sequence.slice(0, MOST_LISTED_SLOTS).join(" ") + more),
    ...channels,
  ];
}

function heading(title: string, deployment: Deployment): string[] {
  const { role, plan, profile } = deployment;
  const tuning = tuningOf(deployment);
  const earliestMs = earliestBurstStartMs(plan.slotMs, profile, role, tuning);
  return [
    `${title}: ${profile.kind} at ${profile.sampleRateHz / 1e6} Msps, tuning ${tuning}`,
    row("shortest slot", ms(minimumSlotMs(profile, role, tuning))),
    row("earliest burst", `--burst-start ${earliestMs}ms, if the radio at the other end allows it too`),
  ];
}

function describeBaseStation(deployment: Deployment, settings: Settings): string[] {
  const { plan, profile, limits } = deployment;
  const { listenAtMs, senseUntilMs, burstStartMs, longestBurstMs, blindMs } = slotBudget(
    plan,
    profile,
    limits,
  );
  const capacityBytes = payloadCapacityBytes(deployment);
  const onRealAir = settings.baseStation.transmit ? "ON" : "off; --transmit turns it on";
  return [
    ...heading("Base station", deployment),
    row("retune and sense", `from ${ms(listenAtMs)} to ${ms(senseUntilMs)}`),
    row("blind before burst", `${ms(blindMs)} at most`),
    row("mode", modeOf(deployment).name),
    row("burst", `from ${ms(burstStartMs)} to ${ms(burstStartMs + longestBurstMs)} at most`),
    row(
      "payload",
      `${capacityBytes} bytes a slot, ${((8 * capacityBytes) / plan.slotMs).toFixed(1)} kbit/s if every slot is used`,
    ),
    row("transmitter", radiates(profile) ? onRealAir : "on the mock air only"),
  ];
}

function describeAirtime({ plan, profile, limits = {} }: Deployment): string[] {
  const { longestBurstMs, blindMs } = slotBudget(plan, profile, limits);
  const dwellMs = longestBurstMs + keyingMs(profile);
  const hops = hopSequence(plan.centresHz.length, plan.fit).map((logical) =>
    physicalChannel(logical, plan.centresHz.length),
  );
  const mostVisits = Math.max(
    ...plan.centresHz.map((_, channel) => hops.filter((hop) => hop === channel).length),
  );
  const hitShare = (mostVisits * (blindMs + longestBurstMs)) / (hops.length * plan.slotMs);
  const windowS = (limits.dutyWindowMs ?? DEFAULT_DUTY_WINDOW_MS) / 1e3;
  const duty = (used: number, limit: number | undefined): string =>
    percent(used) +
    against(limit === undefined ? undefined : `${percent(limit)} of ${windowS} s`, used > (limit ?? 1));
  // Every frame begins with two slots on channel 0.
  const offMs = plan.slotMs - dwellMs;
  const { maxDwellMs, channelOffMs, interference, permittedBands = [] } = limits;
  const bands = permittedBands.map(({ lowHz, highHz }) => `${formatHz(lowHz)} to ${formatHz(highHz)}`);
  return [
    "Air time, with every channel free and every burst full",
    row("permitted bands", bands.join(", ") || "no limit"),
    row("duty cycle", duty(dwellMs / plan.slotMs, limits.dutyCycle)),
    row(
      "busiest channel",
      duty((mostVisits * dwellMs) / (hops.length * plan.slotMs), limits.channelDutyCycle),
    ),
    row("dwell", ms(dwellMs) + against(maxDwellMs === undefined ? undefined : ms(maxDwellMs), false)),
    row(
      "time off a channel",
      ms(offMs) +
        against(channelOffMs === undefined ? undefined : ms(channelOffMs), offMs < (channelOffMs ?? 0)),
    ),
    row(
      "primary users hit",
      percent(hitShare) +
        against(
          interference === undefined ? undefined : percent(interference),
          hitShare > (interference ?? 1),
        ),
    ),
  ];
}

function against(limit: string | undefined, binds: boolean): string {
  if (limit === undefined) return "; no limit";
  return `; the limit is ${limit}${binds ? ", so some slots stay silent" : ""}`;
}

function describeReceiver(deployment: Deployment): string[] {
  const { profile } = deployment;
  return [
    ...heading("Receiver", deployment),
    row("deaf at a hop", ms(tuningOf(deployment) === "span" ? 0 : profile.retuneMs)),
  ];
}

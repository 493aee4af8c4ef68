import { quoted, refuse } from "../options/mistakes.js";
import { type Channels, parseChannels, parseDurationMs, parseWidthHz } from "../options/quantities.js";
import { oneOf, type SettingGroup, type ValuesOf } from "../options/setting.js";
import { between, numberIn, readPercentage } from "../options/values.js";
import { formatHz } from "../runtime/units.js";
import { type BandPlan, MAX_CHANNELS, MAX_SLOT_MS, MIN_SLOT_MS, widthProblem } from "./band-plan.js";

const LOWEST_CENTRE_HZ = 1e6;

export const PLAN_SETTINGS = {
  channels: {
    value: "<CHANNELS>",
    help: "LOW:HIGH:WIDTH, or a list of centres such as 914.125M,915.4M",
    default: "914M:916M:250k",
    read: (text: string) => readPlanChannels(text),
  },
  "channel-width": {
    value: "<WIDTH>",
    help: "width of the channels in a list of centres, 200k or more",
    default: "250k",
    read: (text: string) => wideEnough(parseWidthHz(text)),
  },
  fit: oneOf("a sequence needs 4k or 4k+1 channels: repeat some, or leave some out", "pad", "downsize"),
  slot: { value: "<TIME>", help: "length of a slot, 40ms to 10s", default: "200ms", read: readSlot },
  "burst-start": {
    value: "<TIME|PERCENT>",
    help: "where in its slot a burst starts; unless given, 40% and at least 25ms. sassd check proposes the earliest",
    read: readBurstStart,
  },
  network: {
    value: "<ID>",
    help: "network id, 0 to 65535",
    default: "1",
    read: numberIn({ lowest: 0, highest: 0xffff, step: 1 }),
  },
} as const satisfies SettingGroup;

export function planOptions(values: ValuesOf<typeof PLAN_SETTINGS>): { plan: BandPlan; networkId: number } {
  const { channels, fit, slot: slotMs, "burst-start": start, network: networkId } = values;
  const plan = { ...channels, fit, slotMs };
  if (start === undefined) return { plan, networkId };
  return { plan: { ...plan, burstStartMs: Math.round(start.offsetMs + start.share * slotMs) }, networkId };
}

/** `widthHz` counts only where the text names no width of its own. */
export function readPlanChannels(text: string, widthHz?: number): Channels {
  const channels = parseChannels(text, widthHz);
  wideEnough(channels.widthHz);
  const count = channels.centresHz.length;
  if (count > MAX_CHANNELS) refuse(`${count} channels are too many. A plan has at most ${MAX_CHANNELS}.`);
  const tooLowHz = channels.centresHz.find((centreHz) => centreHz < LOWEST_CENTRE_HZ);
  if (tooLowHz === undefined) return channels;
  return refuse(`No radio tunes as low as ${formatHz(tooLowHz)}. Did you mean ${tooLowHz / 1e3}M?`);
}

function wideEnough(widthHz: number): number {
  const problem = widthProblem(widthHz);
  return problem === undefined ? widthHz : refuse(problem);
}

function readBurstStart(text: string, folder: string): { offsetMs: number; share: number } {
  return text.includes("%")
    ? { offsetMs: 0, share: between(readPercentage, "0%", "100%")(text, folder) }
    : { offsetMs: between(parseDurationMs, "0ms", `${MAX_SLOT_MS / 1e3}s`)(text, folder), share: 0 };
}

function readSlot(text: string, folder: string): number {
  const slotMs = between(parseDurationMs, `${MIN_SLOT_MS}ms`, `${MAX_SLOT_MS / 1e3}s`)(text, folder);
  if (Number.isInteger(slotMs)) return slotMs;
  const nearest = `${Math.round(slotMs)}ms`;
  return refuse(`${quoted(text)} is not a whole number of milliseconds. Did you mean ${nearest}?`);
}

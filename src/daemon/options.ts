import { INPUT_SETTINGS, OUTPUT_SETTINGS } from "../io/endpoints.js";
import { HTTP_SETTINGS, LOG_SETTINGS } from "../monitor/settings.js";
import type { SettingGroup, ValuesOf } from "../options/setting.js";
import { numberIn } from "../options/values.js";
import { RECEIVING_SETTINGS, SENDING_SETTINGS } from "../payload/settings.js";
import { PLAN_SETTINGS } from "../protocol/settings.js";
import { RADIO_SETTINGS } from "../radios/choice.js";
import { SENSING_SETTINGS } from "../sensing/settings.js";
import { LIMIT_SETTINGS, TRANSMIT_SETTINGS } from "../station/base/settings.js";
import { RECEIVER_SETTINGS, SYNC_SETTINGS } from "../station/receiver/settings.js";
import { RECORD_SETTINGS, TUNING_SETTINGS } from "../station/settings.js";
import { STATE_SETTINGS } from "./state-dir.js";

export type CommandRole = "bs" | "rx" | "check" | "off";

const PROCESS_SETTINGS = {
  slots: {
    value: "<COUNT>",
    help: "stop after this many slots",
    read: numberIn({ lowest: 1, highest: 1e12, step: 1 }),
  },
} as const satisfies SettingGroup;

const RADIO = { ...RADIO_SETTINGS, ...TUNING_SETTINGS };
const BASE_STATION = { ...TRANSMIT_SETTINGS, ...INPUT_SETTINGS, ...SENDING_SETTINGS };
const RECEIVER = { ...RECEIVER_SETTINGS, ...OUTPUT_SETTINGS, ...RECEIVING_SETTINGS };
const OPERATION = {
  ...SYNC_SETTINGS,
  ...PROCESS_SETTINGS,
  ...HTTP_SETTINGS,
  ...LOG_SETTINGS,
  ...RECORD_SETTINGS,
  ...STATE_SETTINGS,
};

/** Every owner's settings, as `--help` and the reference group them. */
export const OPTION_GROUPS: readonly { title: string; only?: "bs" | "rx"; options: SettingGroup }[] = [
  { title: "Plan, the same at both ends", options: PLAN_SETTINGS },
  { title: "Radio", options: RADIO },
  { title: "Base station", only: "bs", options: BASE_STATION },
  { title: "Limits on transmitting", only: "bs", options: LIMIT_SETTINGS },
  { title: "Receiver", only: "rx", options: RECEIVER },
  { title: "Sensing", options: SENSING_SETTINGS },
  { title: "Operation", options: OPERATION },
];

export const OPTIONS = {
  ...PLAN_SETTINGS,
  ...RADIO,
  ...BASE_STATION,
  ...LIMIT_SETTINGS,
  ...RECEIVER,
  ...SENSING_SETTINGS,
  ...OPERATION,
};

export type OptionName = keyof typeof OPTIONS;
export type OptionValues = ValuesOf<typeof OPTIONS>;

export function groupsOf(role: CommandRole): typeof OPTION_GROUPS {
  if (role === "off") return [{ title: "Radio", options: { radio: OPTIONS.radio } }];
  return OPTION_GROUPS.filter(({ only }) => role === "check" || only === undefined || only === role);
}

export function optionNamesOf(role: CommandRole): OptionName[] {
  return groupsOf(role).flatMap(({ options }) => Object.keys(options) as OptionName[]);
}

/** A value as it was given, and where. */
export interface Entry {
  readonly name: OptionName;
  readonly value: unknown;
  /** `--slot`, or `bench.toml:12: slot`. */
  readonly place: string;
  readonly source: "flag" | "file";
  /** What its paths are relative to. */
  readonly folder: string;
}

import { readPrimaryUser } from "../../air/primary-user-spec.js";
import { LOG_SETTINGS } from "../../monitor/settings.js";
import { duration, type SettingGroup, type ValuesOf } from "../../options/setting.js";
import { numberIn } from "../../options/values.js";
import { PLAN_SETTINGS } from "../../protocol/settings.js";
import { RADIO_SETTINGS } from "../../radios/choice.js";
import { LIMIT_SETTINGS, TRANSMIT_SETTINGS } from "../../station/base/settings.js";

const SIGNAL_SETTINGS = {
  "primary-user": {
    value: "<SPEC...>",
    help: RADIO_SETTINGS["primary-user"].help,
    repeatable: true,
    read: readPrimaryUser,
  },
  level: {
    value: "<DB>",
    help: "each user's power against full scale, -60 to -10 dB; unless given, the most at which their sum does not clip",
    read: numberIn({ lowest: -60, highest: -10, unit: "dB" }),
  },
  seed: {
    value: "<N>",
    help: "the same seed plays the same pattern; random unless given",
    read: numberIn({ lowest: 0, highest: 2 ** 32, step: 1 }),
  },
  duration: { ...duration("stop after this long, 10ms to 168h", "10ms", "168h"), default: "1h" },
  channels: PLAN_SETTINGS.channels,
  "channel-width": PLAN_SETTINGS["channel-width"],
  transmit: TRANSMIT_SETTINGS.transmit,
  "permitted-band": LIMIT_SETTINGS["permitted-band"],
} as const satisfies SettingGroup;

/** Here `--primary-user` is what the radio sends, not what the mock finds on its air. */
const radioSettings = Object.entries(RADIO_SETTINGS).filter(([name]) => name !== "primary-user");

export const PU_GROUPS = {
  Signal: SIGNAL_SETTINGS,
  Radio: Object.fromEntries(radioSettings) as Omit<typeof RADIO_SETTINGS, "primary-user">,
  Log: LOG_SETTINGS,
};

export type SignalValues = ValuesOf<typeof SIGNAL_SETTINGS>;

import { parseFrequencyHz, parseSampleRateHz, parseWidthHz } from "../../options/quantities.js";
import { quoted, refuse } from "../../options/mistakes.js";
import { between, numberIn, readPath, readProbability, type Reader } from "../../options/values.js";
import { RADIO_SETTINGS } from "../../radios/choice.js";
import { duration, type SettingGroup, toggle } from "../../options/setting.js";

const asText = (text: string): string => text;

/** The ending keeps a slip such as `--waterfall capture.cu8` from costing a recording. */
function pathEndingIn(ending: string): Reader<string> {
  return (text, folder) =>
    text.toLowerCase().endsWith(ending)
      ? readPath(text, folder)
      : refuse(`${quoted(text)} must end in ${ending}.`);
}

const INPUT = {
  rate: { value: "<RATE>", help: "samples a second, of the recording or the radio", read: parseSampleRateHz },
  frequency: {
    value: "<FREQUENCY>",
    help: "the recording's centre, or where to tune the radio",
    read: between(parseFrequencyHz, "0", "1000G"),
  },
  format: { value: "<FORMAT>", help: "cu8, cs8, cs16 or cf32, where the file does not say", read: asText },
  channels: {
    value: "<CHANNELS>",
    help: "LOW:HIGH:WIDTH, or a list of centres; without it the whole capture is one channel",
    read: asText,
  },
  "channel-width": {
    value: "<WIDTH>",
    help: "width of the channels in a list of centres (default: 250k)",
    read: parseWidthHz,
  },
} as const satisfies SettingGroup;

const OUTPUT = {
  json: toggle("print a JSON line for each busy interval"),
  occupancy: toggle("print only each channel's totals; with --json, a line for each channel"),
  csv: toggle("print power by frequency and time, in the format of rtl_power"),
  "csv-interval": { ...duration("the time that a CSV row averages", "1s", "24h"), default: "1s" },
  waterfall: {
    value: "<PATH.png>",
    help: "draw the spectrum over time, with the busy intervals marked",
    read: pathEndingIn(".png"),
  },
  sigmf: {
    value: "<PATH.sigmf-meta>",
    help: "write metadata for the recording, with the busy intervals as annotations",
    read: pathEndingIn(".sigmf-meta"),
  },
} as const satisfies SettingGroup;

const DETECTION = {
  "false-alarm-rate": {
    value: "<CHANCE>",
    help: "the most that 50 ms of white noise in a channel gives an interval",
    default: "1e-5",
    read: between(readProbability, "1e-9", "0.5"),
  },
  "min-snr": {
    value: "<DB>",
    help: "pass over signals weaker than this",
    default: "-8",
    read: numberIn({ lowest: -30, highest: 100, unit: "dB" }),
  },
  "merge-gap": { ...duration("signals no further apart are one interval", "0ms", "1h"), default: "10ms" },
} as const satisfies SettingGroup;

/** These mean what they do for `sassd rx`. `--rate` stands for the sample rate, and nothing is sent. */
const RADIO = Object.fromEntries(
  Object.entries(RADIO_SETTINGS).filter(([name]) => !/^(radio|sample-rate|tx-.*)$/.test(name)),
) as Omit<typeof RADIO_SETTINGS, "radio" | "sample-rate" | `tx-${string}`>;

const SURVEY = {
  radio: { ...RADIO_SETTINGS.radio, default: undefined },
  duration: { ...duration("how long to listen; Ctrl-C ends it sooner", "100ms", "365d"), default: "10s" },
  dwell: {
    ...duration("time at each tuning, where the channels need several", "20ms", "1h"),
    default: "250ms",
  },
} as const satisfies SettingGroup;

export const SENSE_OPTION_GROUPS = {
  Input: INPUT,
  Output: OUTPUT,
  Detection: DETECTION,
  "Survey with a live radio": SURVEY,
  Radio: RADIO,
};

export const SENSE_OPTIONS = { ...INPUT, ...OUTPUT, ...DETECTION, ...SURVEY, ...RADIO };

export const SURVEY_FLAGS = Object.keys({ ...SURVEY, ...RADIO });

import { DEFAULT_RADIO_SETTINGS as RADIO } from "../radios/settings.js";
import { parseNetworkAddress, parseRadioAddress } from "../options/addresses.js";
import { readPrimaryUser } from "../air/primary-user-spec.js";
import { parseBand, parseSampleRateHz } from "../options/quantities.js";
import { duration, gain, oneOf, path, share, size, toggle } from "../options/setting.js";
import type { Setting, SettingGroup, ValuesOf } from "../options/setting.js";
import * as readers from "../options/readers.js";
import { between, choice, numberIn, orOff } from "../options/values.js";
import { readExistingFile, readFolderPath, readProbability } from "../options/values.js";

export type CommandRole = "bs" | "rx" | "check" | "off";

export type OptionSpec = Setting;

const PLAN = {
  channels: {
    value: "<CHANNELS>",
    help: "LOW:HIGH:WIDTH, or a list of centres such as 914.125M,915.4M",
    default: "914M:916M:250k",
    read: (text: string) => readers.readPlanChannels(text),
  },
  "channel-width": {
    value: "<WIDTH>",
    help: "width of the channels in a list of centres, 200k or more",
    default: "250k",
    read: readers.readChannelWidth,
  },
  fit: oneOf("a sequence needs 4k or 4k+1 channels: repeat some, or leave some out", "pad", "downsize"),
  slot: { value: "<TIME>", help: "length of a slot, 40ms to 10s", default: "200ms", read: readers.readSlot },
  network: {
    value: "<ID>",
    help: "network id, 0 to 65535",
    default: "1",
    read: numberIn({ lowest: 0, highest: 0xffff, step: 1 }),
  },
} as const satisfies SettingGroup;

const FRONT_END = {
  radio: {
    value: "<RADIO>",
    help: "mock, hackrf[:SERIAL], rtlsdr[:INDEX or SERIAL] or rtl_tcp:HOST:PORT",
    default: "mock",
    read: parseRadioAddress,
  },
  tuning: oneOf("retune for each hop, or capture all channels at once", "retune", "span"),
  "sample-rate": {
    value: "<RATE>",
    help: "samples a second; unless given, one that suits the radio",
    read: parseSampleRateHz,
  },
  ppm: {
    value: "<PPM>",
    help: "the crystal's known error, positive when it runs fast",
    default: `${RADIO.ppm}`,
    read: numberIn({ lowest: -400, highest: 400, unit: "ppm" }),
  },
  gain: gain("RTL-SDR tuner gain", RADIO.gainDb, 49.6),
  "lna-gain": gain("HackRF LNA gain", RADIO.lnaGainDb, 40, 8),
  "vga-gain": gain("HackRF baseband gain", RADIO.vgaGainDb, 62, 2),
  "tx-gain": gain("HackRF transmit gain", RADIO.txGainDb, 47, 1),
  "rx-amp": toggle("HackRF amplifier on while listening"),
  "tx-amp": toggle("HackRF amplifier on while transmitting"),
  "bias-tee": toggle("power on the antenna port"),
} as const satisfies SettingGroup;

const SENSING = {
  "false-alarm-rate": {
    value: "<CHANCE>",
    help: "chance that a free channel is called busy in a slot",
    default: "0.001",
    read: between(readProbability, "1e-9", "0.5"),
  },
  "hold-off": {
    ...duration("how long a channel stays busy after a detection", "0ms", "24h"),
    default: "0ms",
  },
} as const satisfies SettingGroup;

const OPERATION = {
  sync: oneOf("how a receiver finds the base station, which sends the same for both", "adaptive", "paper"),
  slots: {
    value: "<COUNT>",
    help: "stop after this many slots",
    read: numberIn({ lowest: 1, highest: 1e12, step: 1 }),
  },
  http: {
    value: "[ADDRESS]",
    help: `serve the live page, metrics and health at [HOST:]PORT; alone it means 127.0.0.1:${readers.DEFAULT_HTTP_PORT}`,
    default: "off",
    read: orOff(readers.parseHttpAddress),
  },
  "log-level": {
    value: "<LEVEL>",
    help: "debug, info, warn, error or silent",
    default: "info",
    read: choice("debug", "info", "warn", "error", "silent"),
  },
  "log-format": oneOf("auto is text on a terminal and JSON lines elsewhere", "auto", "json", "text"),
  record: path("record what the radio hears, as SigMF"),
  "record-limit": size("stop recording at this size", "1GB", "1kB", "100TB"),
} as const satisfies SettingGroup;

const MOCK = {
  air: path("the file through which mock radios meet"),
  "primary-user": {
    value: "<SPEC>",
    help: "steady:CHANNEL, bursty:CHANNEL:BUSY:IDLE (CHANNEL may be all) or replay:CHANNEL:FILE",
    repeatable: true,
    read: readPrimaryUser,
  },
} as const satisfies SettingGroup;

const BASE_STATION = {
  transmit: toggle("let real hardware transmit; needs channels to be given too"),
  input: {
    value: "<PATH|-|none>",
    help: "the lines to send: a file, - for standard input, or none to run until stopped",
    default: "-",
    read: readers.readInput,
  },
  file: { ...path("broadcast this file, over and over", readExistingFile), repeatable: true },
  "udp-in": {
    value: "<ADDRESS>",
    help: "broadcast the datagrams that arrive at [HOST:]PORT",
    read: (text: string) => parseNetworkAddress(text),
  },
  "erasure-coding": {
    value: "[DATA+PARITY]",
    help: `add parity bursts to lines and datagrams; alone it means ${readers.DEFAULT_CODE}`,
    default: "off",
    read: orOff(readers.readErasureCoding),
  },
  "sign-key": path("sign each burst with this private key", readExistingFile),
} as const satisfies SettingGroup;

const LIMITS = {
  "permitted-band": {
    value: "<LOW:HIGH>",
    help: "transmit only inside these bands",
    repeatable: true,
    read: parseBand,
  },
  "duty-cycle": share("most time in transmit mode, over all channels"),
  "channel-duty-cycle": share("most time in transmit mode on any one channel"),
  "duty-window": { ...duration("the time over which duty cycles are counted", "1s", "24h"), default: "1h" },
  "max-dwell": duration("longest single burst", "1ms", "24h"),
  "channel-off-time": duration("least time between two bursts on one channel", "0ms", "24h"),
} as const satisfies SettingGroup;

const RECEIVER = {
  strategy: path("a JavaScript module with a strategy of your own, in place of sync", readExistingFile),
  "output-dir": path("save broadcast files in this folder", readFolderPath),
  "udp-out": {
    value: "<ADDRESS>",
    help: "send received datagrams to [HOST:]PORT",
    read: readers.readDestination,
  },
  "verify-key": path("accept only bursts signed for this public key", readExistingFile),
  "max-file-size": size("ignore files larger than this", "1GiB", "1B", "1GiB"),
  "max-files": {
    value: "<COUNT>",
    help: "most files under way at once",
    default: "256",
    read: numberIn({ lowest: 1, highest: 1024, step: 1 }),
  },
  "max-disk-use": size(
    "most disk space for files under way and those saved since the start",
    "4GiB",
    "1B",
    "100TB",
  ),
} as const satisfies SettingGroup;

/** The table behind flags, `--help`, the keys of a file and their validation. */
export const OPTION_GROUPS: readonly { title: string; only?: "bs" | "rx"; options: SettingGroup }[] = [
  { title: "Plan, the same at both ends", options: PLAN },
  { title: "Radio", options: FRONT_END },
  { title: "Base station", only: "bs", options: BASE_STATION },
  { title: "Limits on transmitting", only: "bs", options: LIMITS },
  { title: "Receiver", only: "rx", options: RECEIVER },
  { title: "Sensing", options: SENSING },
  { title: "Operation", options: OPERATION },
  { title: "Mock radio", options: MOCK },
];

export const OPTIONS = {
  ...PLAN,
  ...FRONT_END,
  ...BASE_STATION,
  ...LIMITS,
  ...RECEIVER,
  ...SENSING,
  ...OPERATION,
  ...MOCK,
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

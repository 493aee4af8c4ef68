import { basename, extname } from "node:path";
import type { Description } from "./layout.js";
import { describeQuantities, type Quantities, quantitiesIn, scaled } from "./name-quantities.js";
import { type SampleFormat, sampleFormat } from "./sample-format.js";

/** The endings of rtl_433, GNU Radio, Universal Radio Hacker and the PortaPack, and UHD's names for its formats. */
const OTHER_ENDINGS = new Map([
  ["data", "cu8"],
  ["complex16u", "cu8"],
  ["complex16s", "cs8"],
  ["complex32u", "cu16"],
  ["complex32s", "cs16"],
  ["cfile", "cf32"],
  ["complex", "cf32"],
  ["c8", "cs8"],
  ["c16", "cs16"],
  ["sc8", "cs8"],
  ["sc16", "cs16"],
  ["fc32", "cf32"],
]);

const UTC_TIME =
  /(?:(?:gqrx|sdrsharp|hackrf|hdsdr)_|^(?=\d{8}T\d{6}Z|[\d_-]{19,23}_\d+SPS))(\d{4})-?(\d\d)-?(\d\d)[_T](\d\d)-?(\d\d)-?(\d\d)/i;

/** Programs that name their files in a way of their own. `$ending` in a format stands for the file's. */
const NAMINGS: readonly { readonly pattern: RegExp; readonly format?: string }[] = [
  // gqrx
  { pattern: /gqrx_\d{8}_\d{6}_(?<frequency>\d+)_(?<rate>\d+)_fc/i, format: "cf32" },
  // Universal Radio Hacker, with _ for the decimal point
  { pattern: /-(?<frequency>\d+(_\d+)?[kmg]?)hz-(?<rate>\d+(_\d+)?[kmg]?)sps/i },
  // osmocom_fft
  { pattern: /-f(?<frequency>\d+(\.\d+)?(e\+?\d+)?)-s(?<rate>\d+(\.\d+)?(e\+?\d+)?)(-t|\.[a-z])/i },
  // SatDump. To rtl_433 the same endings mean real samples, so they count only here.
  { pattern: /(?<![a-z\d.,])(?<rate>\d{4,})SPS_(?<frequency>\d+)Hz\.([su]8|s16|f32)$/i, format: "c$ending" },
  // kiwirecorder
  { pattern: /^\d{8}T\d{6}Z_(?<frequency>\d+)_.*iq\.wav$/i },
];

export type NameDescription = Description & Quantities;

export function formatNamed(name: string): SampleFormat | undefined {
  return sampleFormat(OTHER_ENDINGS.get(name.toLowerCase()) ?? name);
}

/** Splits rtl_433's `cs16:path`, whose prefix may also give a rate and a frequency: `cu8:250k:433.92M:path`. */
export function splitPrefix(argument: string): { path: string; prefix: Description } {
  const parts = argument.split(":");
  const isTag = (part: string): boolean =>
    formatNamed(part) !== undefined || quantitiesIn(part)[0]?.text === part;
  const tagCount = parts.findIndex((part, index) => index === parts.length - 1 || !isTag(part));
  const tags = parts.slice(0, tagCount);
  const format = tags.map(formatNamed).findLast((named) => named !== undefined);
  return {
    path: parts.slice(tagCount).join(":"),
    prefix: {
      ...describeQuantities(tags.flatMap(quantitiesIn).map((each) => ({ ...each, doubt: undefined }))),
      format,
    },
  };
}

export function describeName(path: string): NameDescription {
  const name = basename(path);
  const ending = extname(name).slice(1);
  const naming = NAMINGS.find(({ pattern }) => pattern.test(name));
  const { frequency, rate } = naming?.pattern.exec(name)?.groups ?? {};
  const time = UTC_TIME.exec(name);
  const startTime = time && new Date(`${time.slice(1, 4).join("-")}T${time.slice(4).join(":")}Z`);
  return {
    format: formatNamed(ending) ?? sampleFormat(naming?.format?.replace("$ending", ending) ?? ""),
    startTime: startTime && !Number.isNaN(startTime.getTime()) ? startTime : undefined,
    ...(frequency === undefined
      ? describeQuantities(quantitiesIn(name))
      : { frequencyHz: scaled(frequency), sampleRateHz: rate === undefined ? undefined : scaled(rate) }),
  };
}

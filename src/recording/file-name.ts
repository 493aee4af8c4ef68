import { basename, extname } from "node:path";
import type { Description } from "./layout.js";
import { type SampleFormat, sampleFormat } from "./sample-format.js";

/** The endings of rtl_433, GNU Radio and Universal Radio Hacker, and UHD's names for its formats. */
const OTHER_ENDINGS = new Map([
  ["data", "cu8"],
  ["complex16u", "cu8"],
  ["complex16s", "cs8"],
  ["complex32u", "cu16"],
  ["complex32s", "cs16"],
  ["cfile", "cf32"],
  ["complex", "cf32"],
  ["sc8", "cs8"],
  ["sc16", "cs16"],
  ["fc32", "cf32"],
]);

const MULTIPLIERS: Readonly<Record<string, number>> = { "": 1, k: 1e3, m: 1e6, g: 1e9 };
const QUANTITY = /(?<![a-z\d]|\d[.,])(\d+(?:\.\d+)?) ?(?:([kmg]?)(hz|sps)|([km]))(?![a-z\d])/gi;
const GQRX = /gqrx_\d{8}_\d{6}_(\d+)_(\d+)_fc/i;
/** Device, time, frequency, rate and bandwidth, with _ for the decimal point. */
const URH = /-(\d+(?:_\d+)?)([kmg]?)hz-(\d+(?:_\d+)?)([kmg]?)sps/i;
const UTC_TIME = /(?:gqrx|sdrsharp|hackrf|hdsdr)_(\d{4})(\d\d)(\d\d)_(\d\d)(\d\d)(\d\d)/i;

export interface NameDescription extends Description {
  /** Set when the name gives more than one, in which case none is taken. */
  readonly hasSeveralFrequencies: boolean;
  readonly hasSeveralRates: boolean;
}

export function formatNamed(name: string): SampleFormat | undefined {
  return sampleFormat(OTHER_ENDINGS.get(name.toLowerCase()) ?? name);
}

/** Splits rtl_433's `cs16:path`, whose prefix may also give a rate and a frequency: `cu8:250k:433.92M:path`. */
export function splitPrefix(argument: string): { path: string; prefix: Description } {
  const parts = argument.split(":");
  const isTag = (part: string): boolean =>
    formatNamed(part) !== undefined || part.match(QUANTITY)?.[0] === part;
  const tagCount = parts.findIndex((part, index) => index === parts.length - 1 || !isTag(part));
  const tags = parts.slice(0, tagCount);
  const format = tags.map(formatNamed).findLast((named) => named !== undefined);
  return { path: parts.slice(tagCount).join(":"), prefix: { ...describeName(tags.join("_")), format } };
}

export function describeName(path: string): NameDescription {
  const name = basename(path);
  const { frequenciesHz, ratesHz } = quantitiesIn(name);
  const time = UTC_TIME.exec(name);
  const startTime = time && new Date(`${time.slice(1, 4).join("-")}T${time.slice(4).join(":")}Z`);
  return {
    format: formatNamed(extname(name).slice(1)) ?? (GQRX.test(name) ? sampleFormat("cf32") : undefined),
    frequencyHz: frequenciesHz.size === 1 ? [...frequenciesHz][0] : undefined,
    sampleRateHz: ratesHz.size === 1 ? [...ratesHz][0] : undefined,
    startTime: startTime && !Number.isNaN(startTime.getTime()) ? startTime : undefined,
    hasSeveralFrequencies: frequenciesHz.size > 1,
    hasSeveralRates: ratesHz.size > 1,
  };
}

function quantitiesIn(name: string): { frequenciesHz: Set<number>; ratesHz: Set<number> } {
  const frequenciesHz = new Set<number>();
  const ratesHz = new Set<number>();
  const gqrx = GQRX.exec(name);
  const urh = URH.exec(name);
  if (gqrx !== null) {
    frequenciesHz.add(Number(gqrx[1]));
    ratesHz.add(Number(gqrx[2]));
  } else if (urh !== null) {
    frequenciesHz.add(scaled(urh[1]!.replace("_", "."), urh[2]!));
    ratesHz.add(scaled(urh[3]!.replace("_", "."), urh[4]!));
  } else {
    for (const [, number, multiplier, unit, bare] of name.toLowerCase().matchAll(QUANTITY)) {
      // As in rtl_433, a bare M is a frequency and a bare k a rate.
      (unit === "hz" || bare === "m" ? frequenciesHz : ratesHz).add(scaled(number!, bare ?? multiplier!));
    }
  }
  return { frequenciesHz, ratesHz };
}

function scaled(number: string, multiplier: string): number {
  return Math.round(Number(number) * MULTIPLIERS[multiplier.toLowerCase()]! * 1e3) / 1e3;
}

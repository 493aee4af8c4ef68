import { formatHz } from "../runtime/units.js";
import { quoted, refuse } from "./mistakes.js";
import { type Notation, plainText, readNumber } from "./numbers.js";

/** As in the rtl tools, `m` is mega in either case. */
function withPrefixes(...names: string[]): Record<string, number> {
  const prefixes = Object.entries({ "": 1, k: 1e3, m: 1e6, g: 1e9 });
  return Object.fromEntries(names.flatMap((name) => prefixes.map(([prefix, size]) => [prefix + name, size])));
}

function named(size: number, ...names: string[]): Record<string, number> {
  return Object.fromEntries(names.map((name) => [name, size]));
}

const FREQUENCY: Notation = { noun: "a frequency", example: "915M or 250k", units: withPrefixes("", "hz") };

const SAMPLE_RATE: Notation = {
  noun: "a sample rate",
  example: "2.4M or 250k",
  units: withPrefixes("", "hz", "sps", "s/s"),
};

const DURATION: Notation = {
  noun: "a duration",
  example: "200ms, 10s, 5min or 1h",
  units: {
    ...named(1e-3, "us", "μs"),
    ...named(1, "", "ms", "msec", "millisecond", "milliseconds"),
    ...named(1e3, "s", "sec", "secs", "second", "seconds"),
    ...named(60e3, "m", "min", "mins", "minute", "minutes"),
    ...named(3600e3, "h", "hr", "hour", "hours"),
    ...named(86_400e3, "d", "day", "days"),
  },
};

const SIZE: Notation = {
  noun: "a size",
  example: "500MB or 2GiB",
  units: {
    ...withPrefixes("", "b"),
    ...named(1, "byte", "bytes"),
    ...named(1e12, "t", "tb"),
    ...{ kib: 2 ** 10, mib: 2 ** 20, gib: 2 ** 30, tib: 2 ** 40 },
  },
};

/** A bare number below this has surely lost its suffix. */
const SMALLEST_BARE_HZ = 10_000;

const DEFAULT_CHANNEL_WIDTH_HZ = 250_000;
const MOST_CHANNELS_IN_A_RANGE = 16_384;

function readHertz(text: string, notation: Notation, likelySuffix: (value: number) => string): number {
  const { value, bare } = readNumber(text, notation);
  if (bare && value > 0 && value < SMALLEST_BARE_HZ) {
    refuse(
      `${quoted(text.trim())} has no unit, and would be ${value} Hz. Did you mean ${value}${likelySuffix(value)}?`,
    );
  }
  return Math.round(value);
}

/** `915M`, `915 MHz`, `915e6`, `915_000_000`. */
export function parseFrequencyHz(text: string): number {
  return readHertz(text, FREQUENCY, (value) => (value < 6 ? "G" : "M"));
}

function readSpanHz(text: string, notation: Notation): number {
  const spanHz = readHertz(text, notation, (value) => (value >= 1 && value <= 20 ? "M" : "k"));
  if (spanHz === 0) refuse(`${quoted(text)} must be more than zero. Write it like ${notation.example}.`);
  return spanHz;
}

/** `250k`, `0.25 MHz`. */
export function parseWidthHz(text: string): number {
  return readSpanHz(text, { ...FREQUENCY, noun: "a width", example: "250k" });
}

/** `2.4M`, `2.4 Msps`, `250 kS/s`, `2400000`. */
export function parseSampleRateHz(text: string): number {
  return readSpanHz(text, SAMPLE_RATE);
}

/** `200ms`, `0.2 s`, `5min`, `1h`. Only zero needs no unit. */
export function parseDurationMs(text: string): number {
  const { value, bare } = readNumber(text, DURATION);
  if (bare && value !== 0)
    refuse(`${quoted(text.trim())} has no unit. Did you mean ${value}ms or ${value}s?`);
  return value;
}

/** `500MB` (powers of 1000), `2GiB` (powers of 1024), or a number of bytes. */
export function parseBytes(text: string): number {
  return Math.round(readNumber(text, SIZE).value);
}

/** `LOW:HIGH`, the edges of a band. */
export function parseBand(text: string): { lowHz: number; highHz: number } {
  const [low, high, ...rest] = text.split(":");
  if (low === undefined || high === undefined || rest.length > 0) {
    refuse(`${quoted(text)} is not a band. Write LOW:HIGH, like 902M:928M.`);
  }
  const band = { lowHz: parseFrequencyHz(low), highHz: parseFrequencyHz(high) };
  if (band.highHz <= band.lowHz)
    refuse(`${quoted(text)} must have its low edge first and its high edge above it.`);
  return band;
}

export interface Channels {
  readonly centresHz: number[];
  readonly widthHz: number;
}

/** `LOW:HIGH:WIDTH` gives as many whole channels as fit; a list of centres keeps its order and takes `widthHz`. */
export function parseChannels(text: string, widthHz: number = DEFAULT_CHANNEL_WIDTH_HZ): Channels {
  const plain = plainText(text);
  const [, low, high, width] = /^(\d{1,4}(?:\.\d+)?):(\d{1,4}(?:\.\d+)?):(\d{3})k?$/i.exec(plain) ?? [];
  if (width !== undefined) refuse(`${quoted(text)} lacks units. Did you mean ${low}M:${high}M:${width}k?`);
  if (/^\d{2,4},[1-9]\d\d$/.test(plain)) {
    refuse(
      `${quoted(text)} has no unit. Did you mean ${plain.replace(",", "M,")}M or ${plain.replace(",", ".")}M?`,
    );
  }
  if (plain.includes(":")) return channelsInRange(plain, widthHz);
  if (/^[\d.]+\s*[a-z]*\s*(-|–|\.\.|to)\s*\d/i.test(plain) && !/\de-\d/i.test(plain)) {
    refuse(`${quoted(text)} looks like a range. Write LOW:HIGH:WIDTH, like 914M:916M:250k.`);
  }
  // Left whole, a lone number gets the advice on its own commas.
  const isOneNumber =
    /^\d{1,4}(,\d+)+\s*[a-z\d]*$/i.test(plain) && !/^\d+(,[1-9]\d{1,2})(,[1-9]\d\d)+$/.test(plain);
  if (isOneNumber) parseFrequencyHz(plain);
  const withPoints = plain.replace(/(?<![\w.])(\d{1,4}),(\d+(?:\s*[kmg]|e\d))/gi, "$1.$2");
  if (withPoints !== plain)
    refuse(`${quoted(text)} has a decimal comma. Did you mean ${quoted(withPoints)}?`);
  const centres = plain.replace(/[,;]$/, "").split(/\s*[,;]\s*|(?<=[kmgz])\s+(?=\d)/i);
  return { centresHz: centres.map(parseFrequencyHz), widthHz };
}

function channelsInRange(text: string, defaultWidthHz: number): Channels {
  const [low, high, width, ...rest] = text.split(":");
  if (rest.length > 0)
    refuse(`${quoted(text)} has too many parts. Write LOW:HIGH:WIDTH, like 914M:916M:250k.`);
  const { lowHz, highHz } = parseBand(`${low}:${high}`);
  const widthHz = width === undefined ? defaultWidthHz : parseWidthHz(width);
  const count = Math.floor((highHz - lowHz) / widthHz);
  if (count < 1) {
    refuse(
      `${quoted(text)} spans ${formatHz(highHz - lowHz)}, less than one channel of ${formatHz(widthHz)}.`,
    );
  }
  if (count > MOST_CHANNELS_IN_A_RANGE) {
    refuse(
      `${quoted(text)} makes ${count} channels, which is too many. Narrow the range or widen the channels.`,
    );
  }
  const centresHz = Array.from({ length: count }, (_, channel) =>
    Math.round(lowHz + (channel + 0.5) * widthHz),
  );
  return { centresHz, widthHz };
}

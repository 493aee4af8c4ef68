import type { SampleFormat } from "./sample-format.js";

/** What the bytes of a recording look like. It is used to object to a format, never to choose one. */
const LOOKS = ["cu8", "cs8", "cs16", "cs32", "cf32"] as const;
type Look = (typeof LOOKS)[number];

/** The looks that speak against each format. Others say nothing: rarer formats can pass for many. */
const TELLING_LOOKS: Readonly<Record<string, readonly Look[]>> = {
  cu8: LOOKS,
  cs8: LOOKS,
  cs16: LOOKS,
  cf32: LOOKS,
  cs32: ["cu8", "cf32"],
  cu16: ["cf32"],
  cf64: ["cu8", "cf32"],
  ci16_be: ["cu8", "cs16", "cf32"],
  cf32_be: ["cu8", "cf32"],
};

const WINDOW_BYTES = 2048;
const FEWEST_WINDOW_BYTES = 256;
/** Noise and weak signals stay within this many steps of zero. */
const QUIET_STEPS = 48;
/** The mean squared step between random bytes is about 10900. */
const RANDOM_ROUGHNESS = 5000;

/** The format that most of the bytes look like, if there is one. */
export function likelyFormat(probes: readonly Buffer[]): Look | undefined {
  const looks = windowsOf(probes).map(lookOf);
  const share = (look: Look): number => fraction(looks, (other) => other === look);
  const likeliest = LOOKS.reduce((best, look) => (share(look) > share(best) ? look : best));
  return share(likeliest) >= 0.25 ? likeliest : undefined;
}

/** Why the bytes are not of this format, or `undefined` if they may be. */
export function objectionTo(format: SampleFormat, probes: readonly Buffer[]): string | undefined {
  const windows = windowsOf(probes);
  if (windows.length > 0 && windows.every(isText)) return "they look like text";
  const likely = likelyFormat(probes);
  const agrees = (window: Buffer): boolean =>
    format.name === "cf64" ? isDoubles(window) : lookOf(window) === format.name;
  if (likely && TELLING_LOOKS[format.name]?.includes(likely) && fraction(windows, agrees) < 0.02)
    return `they look like ${likely}`;
  const isWild = (window: Buffer): boolean => hasWildFloats(format, window);
  return format.datatype.startsWith("cf") && fraction(windows, isWild) > 0.5
    ? "many are not sensible numbers"
    : undefined;
}

/** Mono audio that was saved as stereo. */
export function isOneSignalTwice({ sampleBytes }: SampleFormat, probes: readonly Buffer[]): boolean {
  const half = sampleBytes / 2;
  const isTwice = (probe: Buffer): boolean =>
    probe.every((byte, at) => at % sampleBytes < half || byte === probe[at - half]);
  return probes.every(isTwice) && probes.some((probe) => new Set(probe).size > 8);
}

function windowsOf(probes: readonly Buffer[]): Buffer[] {
  const windows: Buffer[] = [];
  for (const probe of probes.map(withoutSilence)) {
    for (let start = 0; start + FEWEST_WINDOW_BYTES <= probe.length; start += WINDOW_BYTES) {
      const window = probe.subarray(start, start + WINDOW_BYTES);
      if (fraction(window, (byte) => byte !== 0) > 0.1) windows.push(window);
    }
  }
  return windows;
}

/** Digital silence, in which every four bytes are the same, says nothing of the format. */
function withoutSilence(probe: Buffer): Buffer {
  const words = new Uint32Array(new Uint8Array(probe).buffer, 0, Math.floor(probe.length / 4));
  const isSilent = (word: number, index: number): boolean =>
    word === words[index - 1] && word === words[index - 2];
  return Buffer.from(words.filter((word, index) => !isSilent(word, index)).buffer);
}

function lookOf(window: Buffer): Look | undefined {
  const asSigned = Int16Array.from(window, (byte) => (byte << 24) >> 24);
  const asUnsigned = Int16Array.from(window, (byte) => byte - 128);
  if (isCircle(asUnsigned)) return "cu8";
  if (isCircle(asSigned)) return "cs8";
  if (isFloats(window)) return "cf32";
  if (isLongWords(asSigned)) return "cs32";
  if (isWords(asSigned)) return "cs16";
  if (isQuiet(asUnsigned)) return "cu8";
  if (isQuiet(asSigned)) return "cs8";
  if (isSmootherThan(asUnsigned, asSigned)) return "cu8";
  if (isSmootherThan(asSigned, asUnsigned)) return "cs8";
  return undefined;
}

function isFloats(window: Buffer): boolean {
  const all = Array.from({ length: window.length / 4 }, (_, index) =>
    Math.abs(window.readFloatLE(4 * index)),
  );
  const magnitudes = all.filter((magnitude) => magnitude !== 0);
  // Whole numbers can pass for floats, but then their second and fourth bytes are alike.
  let unlikeBytes = 0;
  for (let index = 0; index < window.length; index += 4) {
    if (Math.abs(window[index + 1]! - window[index + 3]!) > 24) unlikeBytes++;
  }
  return (
    unlikeBytes > 0.6 * magnitudes.length &&
    fraction(magnitudes, (magnitude) => magnitude > 1e-20 && magnitude < 1e6) > 0.99
  );
}

/** Two floats make a sensible double too, but the low half of a true one is seldom a sensible float. */
function isDoubles(window: Buffer): boolean {
  const starts = Array.from({ length: window.length / 8 }, (_, index) => 8 * index).filter(
    (at) => window.readDoubleLE(at) !== 0,
  );
  const isSensible = (value: number): boolean => Math.abs(value) > 1e-20 && Math.abs(value) < 1e6;
  const isLowFloat = (at: number): boolean =>
    isSensible(window.readFloatLE(at)) && window.readUInt32LE(at) % 2 ** 29 !== 0;
  return (
    fraction(starts, (at) => isSensible(window.readDoubleLE(at))) > 0.99 && fraction(starts, isLowFloat) < 0.6
  );
}

function hasWildFloats(format: SampleFormat, window: Buffer): boolean {
  const values = new Float32Array(2 * Math.floor(window.length / format.sampleBytes));
  const bytes = Buffer.from(
    new Uint8Array(window.subarray(0, (values.length / 2) * format.sampleBytes)).buffer,
  );
  const invalidCount = format.convert(bytes, values);
  const sounding = values.filter((value) => value !== 0);
  return (
    invalidCount > 0.05 * (invalidCount + sounding.length) ||
    fraction(sounding, (value) => Math.abs(value) < 1e-30) > 0.5
  );
}

/** 24 bits in words of 32: the top byte is only the sign, and the second is random where the third is not. */
function isLongWords(bytes: Int16Array): boolean {
  const second = roughness(bytes, 1, 4);
  const isSign = (byte: number, index: number): boolean => index % 4 !== 3 || byte === bytes[index - 1]! >> 7;
  return second > RANDOM_ROUGHNESS && second > 4 * roughness(bytes, 2, 4) && bytes.every(isSign);
}

/** In 16-bit samples the low bytes are random, unused, or all there is but for the sign. */
function isWords(bytes: Int16Array): boolean {
  const low = roughness(bytes, 0, 4) + roughness(bytes, 2, 4);
  const high = roughness(bytes, 1, 4) + roughness(bytes, 3, 4);
  if (high === 0) return false;
  return (
    (low > 2 * RANDOM_ROUGHNESS && low > 16 * high) ||
    bytes.every((byte, index) => index % 2 === 1 || byte === 0) ||
    (bytes.every((byte, index) => index % 2 === 0 || byte === bytes[index - 1]! >> 7) && low > 4 * high)
  );
}

/** A clean carrier keeps its amplitude at any frequency. Noise with the wrong sign does too, but past full scale. */
function isCircle(values: Int16Array): boolean {
  const amplitudes = Array.from({ length: values.length / 2 }, (_, index) =>
    Math.hypot(values[2 * index]!, values[2 * index + 1]!),
  );
  const mean = amplitudes.reduce((sum, amplitude) => sum + amplitude) / amplitudes.length;
  const isNear = (amplitude: number): boolean => Math.abs(amplitude - mean) < 0.05 * mean;
  const negative = fraction(values, (value) => value < 0);
  return mean <= 128 && negative > 0.2 && fraction(amplitudes, isNear) > 0.9;
}

function isQuiet(values: Int16Array): boolean {
  const negative = fraction(values, (value) => value < 0);
  return negative > 0.05 && negative < 0.95 && values.every((value) => Math.abs(value) <= QUIET_STEPS);
}

/** Read with the wrong sign, a signal jumps at each zero crossing. A clipped one jumps either way. */
function isSmootherThan(values: Int16Array, other: Int16Array): boolean {
  const total = (bytes: Int16Array): number => roughness(bytes, 0, 2) + roughness(bytes, 1, 2);
  const isClipped = fraction(other, (value) => value === -128 || value === 127) > 0.2;
  return !isClipped && 4 * total(values) < total(other);
}

function isText(window: Buffer): boolean {
  const isPrintable = (byte: number): boolean => byte < 127 && (byte >= 32 || [9, 10, 13].includes(byte));
  return window.includes(10) && window.every(isPrintable);
}

/** The mean squared step between every `stride`th value. */
function roughness(values: Int16Array, first: number, stride: number): number {
  let sum = 0;
  for (let index = first + stride; index < values.length; index += stride) {
    sum += (values[index]! - values[index - stride]!) ** 2;
  }
  return sum / (values.length / stride);
}

function fraction<Item>(items: ArrayLike<Item>, test: (item: Item) => boolean): number {
  let count = 0;
  for (let index = 0; index < items.length; index++) if (test(items[index]!)) count++;
  return count / Math.max(1, items.length);
}

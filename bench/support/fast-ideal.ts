// Ideal blocks of 54 symbols in a channel of 250 kHz, as OFDM and as a single carrier, for bench/fast-choice.ts.
import type { Random } from "./gmsk-channel.js";
import { PROFILES } from "./gnuradio.js";

export type Kind = "ofdm" | "single";
/** The power gain of each bin, at some moments of a burst. */
export type Air = Float64Array[];
type Complex = { re: Float64Array; im: Float64Array };

const SYMBOLS = 54;
/** The bins of 4 kHz that fit in the channel. */
const BINS = 62;
/** Three samples a bin show the peaks. */
const SAMPLES = 192;
const [BLOCKS, CUTTING_PASSES] = [60, 3];
const [MOMENTS, BURST_S, SINUSOIDS] = [40, 0.11, 12];

const arrayOf = (length: number, at: (index: number) => number): Float64Array =>
  Float64Array.from({ length }, (_, index) => at(index));
const fromEdge = (bin: number): number => Math.min(bin, BINS - 1 - bin) + 0.5;

/** A single carrier uses the spare bins for a root raised cosine with a roll-off of 0.15, which lowers its peaks. */
export const WEIGHTS: Record<Kind, Float64Array> = {
  ofdm: arrayOf(BINS, (bin) => Number(fromEdge(bin) > (BINS - SYMBOLS) / 2)),
  single: arrayOf(BINS, (bin) => Math.sin((Math.PI / 2) * Math.min(fromEdge(bin) / (BINS - SYMBOLS), 1))),
};

/** The first `count` values of a transform of `size` points that keeps the energy. */
function transform({ re, im }: Complex, size: number, sign: number, count = size): Complex {
  const cos = arrayOf(size, (at) => Math.cos((2 * Math.PI * at) / size) / Math.sqrt(size));
  const sin = arrayOf(size, (at) => (sign * Math.sin((2 * Math.PI * at) / size)) / Math.sqrt(size));
  const out = { re: new Float64Array(count), im: new Float64Array(count) };
  for (let to = 0; to < count; to++) {
    for (let from = 0, at = 0; from < re.length; from++, at = (at + to) % size) {
      out.re[to]! += re[from]! * cos[at]! - im[from]! * sin[at]!;
      out.im[to]! += re[from]! * sin[at]! + im[from]! * cos[at]!;
    }
  }
  return out;
}

const each = ({ re, im }: Complex, change: (part: Float64Array) => Float64Array): Complex => ({
  re: change(re),
  im: change(im),
});

function levelsOf(bits: number): Float64Array {
  const count = 2 ** (bits / 2);
  return arrayOf(count, (level) => (2 * level + 1 - count) / Math.sqrt((2 * (count ** 2 - 1)) / 3));
}

/** Cuts the peaks and filters to the channel, several times over. Returns the peak over the mean, and the harm. */
function cut(
  kind: Kind,
  bits: number,
  limitDb: number,
  random: Random,
): { peakDb: number; distortion: number } {
  const [levels, weights] = [levelsOf(bits), WEIGHTS[kind]];
  const draw = (): Float64Array => arrayOf(SYMBOLS, () => levels[Math.floor(random() * levels.length)]!);
  const limit = Math.sqrt((10 ** (limitDb / 10) * SYMBOLS) / SAMPLES);
  const powers: number[] = [];
  let [product, sentEnergy, heardEnergy] = [0, 0, 0];
  for (let block = 0; block < BLOCKS; block++) {
    const symbols = { re: draw(), im: draw() };
    const sent = kind === "ofdm" ? symbols : transform(symbols, SYMBOLS, -1);
    let bins = each(sent, (part) => weights.map((weight, bin) => weight * part[bin % SYMBOLS]!));
    for (let pass = 0; pass <= CUTTING_PASSES; pass++) {
      const signal = transform(bins, SAMPLES, 1);
      const sizes = signal.re.map((re, at) => Math.hypot(re, signal.im[at]!));
      if (pass === CUTTING_PASSES) powers.push(...sizes.map((size) => size ** 2));
      // The filter brings about half of each peak back, so twice its excess is taken off.
      const lowered = (value: number, at: number): number =>
        value * Math.min((2 * limit) / sizes[at]! - 1, 1);
      if (pass < CUTTING_PASSES)
        bins = transform(
          each(signal, (part) => part.map(lowered)),
          SAMPLES,
          -1,
          BINS,
        );
    }
    for (const part of ["re", "im"] as const) {
      const heard = new Float64Array(SYMBOLS);
      weights.forEach((weight, bin) => (heard[bin % SYMBOLS]! += weight * bins[part][bin]!));
      heard.forEach((value, at) => {
        product += value * sent[part][at]!;
        sentEnergy += sent[part][at]! ** 2;
        heardEnergy += value ** 2;
      });
    }
  }
  // Only the power that reaches the receiver's symbols counts as the mean.
  const peak = powers.sort((low, high) => low - high)[Math.floor(0.999 * powers.length)]!;
  const peakDb = 10 * Math.log10((peak * powers.length) / (product ** 2 / sentEnergy));
  return { peakDb, distortion: (sentEnergy * heardEnergy) / product ** 2 - 1 };
}

export const cutsOf = (kind: Kind, bits: number, random: Random): { peakDb: number; distortion: number }[] =>
  [-1, 0, 1, 2, 3, 4, 5, 6, 7, 8].map((limitDb) => cut(kind, bits, limitDb, random));

/** One draw of a burst's channel, with Jakes' spectrum on each path. Without Doppler it is no channel at all. */
export function fadingOf(profile: keyof typeof PROFILES, dopplerHz: number, random: Random): Air {
  if (dopplerHz === 0) return [arrayOf(BINS, () => 1)];
  const { delaysUs, powersDb } = PROFILES[profile];
  const total = SINUSOIDS * powersDb.reduce((sum, db) => sum + 10 ** (db / 10), 0);
  const paths = powersDb.map((db, path) => ({
    size: Math.sqrt(10 ** (db / 10) / total),
    radiansABin: 2 * Math.PI * 4e3 * 1e-6 * delaysUs[path]!,
    waves: Array.from({ length: SINUSOIDS }, () => ({
      hz: dopplerHz * Math.cos(Math.PI * random()),
      turns: random(),
    })),
  }));
  return Array.from({ length: MOMENTS }, (_, moment) => {
    const [re, im] = [new Float64Array(BINS), new Float64Array(BINS)];
    for (const { size, radiansABin, waves } of paths) {
      const angles = waves.map(({ hz, turns }) => 2 * Math.PI * (turns + (hz * BURST_S * moment) / MOMENTS));
      const [x, y] = [Math.cos, Math.sin].map((part) => angles.reduce((sum, angle) => sum + part(angle), 0));
      const [gain, phase] = [size * Math.hypot(x!, y!), Math.atan2(y!, x!)];
      for (let bin = 0; bin < BINS; bin++) {
        re[bin]! += gain * Math.cos(phase - radiansABin * bin);
        im[bin]! += gain * Math.sin(phase - radiansABin * bin);
      }
    }
    return re.map((value, bin) => value ** 2 + im[bin]! ** 2);
  });
}

/** What the bits of a Gray-coded constellation carry, each decoded by itself, in white noise. */
function information(bits: number, snr: number): number {
  const levels = levelsOf(bits);
  const label = (level: number): number => level ^ (level >> 1);
  let [lost, weights] = [0, 0];
  for (let deviations = -5; deviations <= 5; deviations += 0.25) {
    const weight = Math.exp(-(deviations ** 2) / 2);
    levels.forEach((value, sent) => {
      const odds = levels.map((other) =>
        Math.exp(-snr * (value + deviations / Math.sqrt(2 * snr) - other) ** 2),
      );
      const all = odds.reduce((sum, one) => sum + one);
      for (let bit = 0; bit < bits / 2; bit++) {
        const agrees = (other: number): boolean => ((label(other) ^ label(sent)) >> bit) % 2 === 0;
        lost +=
          weight * Math.log2(all / odds.reduce((sum, one, other) => sum + (agrees(other) ? one : 0), 0));
      }
      weights += weight;
    });
  }
  return bits - (2 * lost) / weights;
}

/** From an SNR of e^-5 on, in tenths of its logarithm. */
const TABLES = [2, 4, 6, 8].map((bits) => arrayOf(141, (at) => information(bits, Math.exp(at / 10 - 5))));

export function bitsAt(bits: number, snr: number): number {
  const table = TABLES[bits / 2 - 1]!;
  const place = Math.min(Math.max(10 * (Math.log(snr) + 5), 0), 139);
  const below = Math.floor(place);
  return table[below]! + (place - below) * (table[below + 1]! - table[below]!);
}

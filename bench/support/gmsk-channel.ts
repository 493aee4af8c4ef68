// A radio channel for the modem's tests and benchmarks. Samples are interleaved I and Q.
import { createCipheriv } from "node:crypto";
import { SYMBOL_RATE_HZ } from "../../src/waveforms/gmsk/burst-format.js";
import { Demodulator } from "../../src/waveforms/demodulator.js";
import { gmsk } from "../../src/waveforms/gmsk/waveform.js";
import type { Placement, ReceivedBurst } from "../../src/waveforms/waveform.js";
import type { Samples } from "../../src/runtime/samples.js";
import { modulate } from "../../src/waveforms/gmsk/modulator.js";
import { BEACON_BYTES } from "../../src/protocol/beacon.js";
import { seededRandom } from "../../src/runtime/random.js";

export type Random = () => number;
type Listening = { sampleRateHz: number; offsetsHz: readonly number[] };

export const CHANNEL_SPACING_HZ = 250e3;
/** What goes with one message in a burst: the beacon, and the headers of its bundle and record. */
export const MESSAGE_OVERHEAD_BYTES = BEACON_BYTES + 2;
/** The power of what `modulate` makes. */
export const BURST_POWER = (127 / 128) ** 2;

export const gmskDemodulator = (options: Listening): Demodulator =>
  new Demodulator({ ...options, widthHz: CHANNEL_SPACING_HZ }, [gmsk]);
export const modulateInt8 = (
  bytes: Uint8Array,
  placement: Omit<Placement, "widthHz">,
  reuse?: Int8Array,
): Int8Array =>
  modulate(bytes, placement, (length) =>
    reuse !== undefined && reuse.length >= length ? reuse.subarray(0, length) : new Int8Array(length),
  );

export const amplitudeOf = (db: number): number => 10 ** (db / 20);
export const randomBytes = (count: number, random: Random): Uint8Array =>
  Uint8Array.from({ length: count }, () => random() * 256);
export const sameBytes = (first: Uint8Array, second: Uint8Array): boolean =>
  Buffer.compare(first, second) === 0;

/** 65536 equally likely values of a normal variable, by summing its density. */
const NORMAL_QUANTILES = (() => {
  const quantiles = new Float32Array(65536);
  const step = 1e-5;
  for (let index = 0, value = 0, mass = 0; index < 32768; value += step) {
    mass += (step * Math.exp((-value * value) / 2)) / Math.sqrt(2 * Math.PI);
    if (mass * 65536 < index + 0.5) continue;
    quantiles[2 * index] = value;
    quantiles[2 * index++ + 1] = -value;
  }
  return quantiles;
})();

/** Adds white noise of this total power. A cipher's key stream is the fastest seeded source in Node. */
export function addNoise(samples: Float32Array, power: number, random: Random): Float32Array {
  const cipher = createCipheriv("aes-128-ctr", randomBytes(16, random), Buffer.alloc(16));
  const stream = cipher.update(Buffer.alloc(2 * samples.length));
  const draws = new Uint16Array(stream.buffer, stream.byteOffset, samples.length);
  const deviation = Math.sqrt(power / 2);
  for (let index = 0; index < samples.length; index++) {
    samples[index]! += deviation * NORMAL_QUANTILES[draws[index]!]!;
  }
  return samples;
}

/** Adds `signal` from sample `start` on, scaled and turned, as far as it fits. */
export function addSignal(
  samples: Float32Array,
  signal: Float32Array,
  start: number,
  gain = 1,
  phaseRad = 0,
): Float32Array {
  const [re, im] = [gain * Math.cos(phaseRad), gain * Math.sin(phaseRad)];
  const end = Math.min(signal.length, samples.length - 2 * start);
  for (let from = Math.max(0, -2 * start), to = from + 2 * start; from < end; from += 2, to += 2) {
    samples[to]! += re * signal[from]! - im * signal[from + 1]!;
    samples[to + 1]! += re * signal[from + 1]! + im * signal[from]!;
  }
  return samples;
}

/** Turns each sample by `phaseRadAt(its number)`, in place. */
export function turn(samples: Float32Array, phaseRadAt: (sample: number) => number): Float32Array {
  for (let at = 0; at < samples.length; at += 2) {
    const phaseRad = phaseRadAt(at / 2);
    const [cos, sin, re] = [Math.cos(phaseRad), Math.sin(phaseRad), samples[at]!];
    samples[at] = cos * re - sin * samples[at + 1]!;
    samples[at + 1] = cos * samples[at + 1]! + sin * re;
  }
  return samples;
}

export function tone(sampleCount: number, turnsPerSample: number): Float32Array {
  const ones = new Float32Array(2 * sampleCount).map((_, at) => 1 - (at % 2));
  return turn(ones, (sample) => 2 * Math.PI * turnsPerSample * sample);
}

export function energyOf(samples: Samples): number {
  let energy = 0;
  for (let at = 0; at < samples.length; at++) energy += samples[at]! ** 2;
  return energy;
}

/** As an 8-bit converter does, clipping included. */
export function toInt8(samples: Float32Array): Int8Array {
  const quantised = new Int8Array(samples.length);
  for (let at = 0; at < samples.length; at++) {
    const value = (128 * samples[at]! + 1e6 + 0.5) | 0;
    quantised[at] = Math.max(-128, Math.min(127, value - 1e6));
  }
  return quantised;
}

/** The power of white noise that leaves a signal of this power an Es/N0 of `snrDb`. */
export function noisePowerFor(signalPower: number, snrDb: number, sampleRateHz: number): number {
  return (signalPower * sampleRateHz) / SYMBOL_RATE_HZ / 10 ** (snrDb / 10);
}

export function demodulate(samples: Samples, options: Listening, blockSamples?: number): ReceivedBurst[] {
  return burstsIn(samples, gmskDemodulator(options), blockSamples);
}

/** Every burst in a whole stream. It closes the demodulator. */
export function burstsIn(
  samples: Samples,
  demodulator: Demodulator,
  blockSamples = Infinity,
): ReceivedBurst[] {
  const bursts = [];
  for (let at = 0; at < samples.length; at += 2 * blockSamples) {
    bursts.push(...demodulator.push(samples.subarray(at, at + 2 * blockSamples)));
  }
  bursts.push(...demodulator.flush());
  demodulator.close();
  return bursts;
}

/** The demodulator's counters after so long in white noise that never repeats. */
export function listenToNoise(
  durationS: number,
  options: Listening,
  random: Random,
): Readonly<Record<"detected" | "headerValid" | "crcValid", number>> {
  const demodulator = gmskDemodulator(options);
  const block = new Float32Array(2 * 62_500);
  for (let heard = 0; heard < durationS * options.sampleRateHz; heard += block.length / 2) {
    demodulator.push(addNoise(block.fill(0), 0.01, random));
  }
  demodulator.flush();
  demodulator.close();
  return demodulator.counters;
}

/** Of the noise in a trial: about 4 steps of an 8-bit converter, which leaves room for a strong neighbour. */
const TRIAL_NOISE_POWER = 0.002;

interface Trial {
  sampleRateHz: number;
  random: Random;
}
type Interference = (samples: Float32Array, trial: Trial & { offsetHz: number; gain: number }) => void;

export interface Conditions {
  ebN0Db: number;
  bursts: number;
  messageBytes?: number;
  extraBytes?: number;
  sampleRateHz?: number;
  seed?: number;
  offsetHz?: number;
  carrierHz?: number;
  clockPpm?: number;
  atLimits?: boolean;
  impair?: (signal: Float32Array, trial: Trial) => Float32Array;
  interfere?: Interference;
}

/**
 * The share of bursts lost in white noise and 8-bit samples. Eb is the energy that arrives, ramps,
 * preamble and echo included, over the bits of `messageBytes`; the burst holds `extraBytes` more.
 * Each burst draws its own start, phase, carrier offset and clock error, unless `atLimits` pins the last
 * two to their ends. `impair` may change the burst, and `interfere` may add to the samples.
 */
export function lossRate(conditions: Conditions): number {
  const { ebN0Db, bursts, messageBytes = 128, extraBytes = 0, sampleRateHz = 2.4e6, seed = 1 } = conditions;
  const { offsetHz = 125e3, carrierHz = 50e3, clockPpm = 60, atLimits, impair, interfere } = conditions;
  const random = seededRandom(seed);
  const within = (limit: number): number => limit * (atLimits ? Math.sign(random() - 0.5) : 2 * random() - 1);
  const demodulator = gmskDemodulator({ sampleRateHz, offsetsHz: [offsetHz] });
  let lost = 0;
  for (let trial = 0; trial < bursts; trial++) {
    const bytes = randomBytes(messageBytes + extraBytes, random);
    const skew = 1 + within(clockPpm) * 1e-6;
    const sender = { sampleRateHz: sampleRateHz * skew, offsetHz: (offsetHz + within(carrierHz)) * skew };
    const sent = modulate(bytes, sender);
    const signal = impair?.(sent, { sampleRateHz, random }) ?? sent;
    const energy = TRIAL_NOISE_POWER * 10 ** (ebN0Db / 10) * 8 * messageBytes;
    const gain = Math.sqrt(energy / energyOf(signal));
    const start = Math.floor((1 + 2 * random()) * 1e-3 * sampleRateHz);
    const samples = new Float32Array(signal.length + 2 * start + 2 * Math.ceil(1e-3 * sampleRateHz));
    addSignal(samples, signal, start, gain, 2 * Math.PI * random());
    interfere?.(samples, { sampleRateHz, offsetHz, gain, random });
    demodulator.reset();
    const heard = demodulator.push(toInt8(addNoise(samples, TRIAL_NOISE_POWER, random)));
    heard.push(...demodulator.flush());
    if (heard.length > 1 || heard.some((burst) => !sameBytes(burst.bytes, bytes))) {
      throw new Error("The modem delivered a burst that was not sent.");
    }
    lost += 1 - heard.length;
  }
  demodulator.close();
  return lost / bursts;
}

/** For `impair`: a copy 6 dB weaker and 2 µs later, to the nearest sample, at a random phase. */
export function withEcho(signal: Float32Array, { sampleRateHz, random }: Trial): Float32Array {
  const delay = Math.round(2e-6 * sampleRateHz);
  return addSignal(signal.slice(), signal, delay, amplitudeOf(-6), 2 * Math.PI * random());
}

/** For `interfere`: a stronger burst, in the channel above or below, whose carrier is up to `offHz` off. */
export function neighbour(strongerDb: number, offHz = 0): Interference {
  return (samples, { sampleRateHz, offsetHz, gain, random }) => {
    const apartHz = Math.sign(random() - 0.5) * CHANNEL_SPACING_HZ + offHz * (2 * random() - 1);
    const byteCount = Math.ceil((samples.length / 2 / sampleRateHz) * (SYMBOL_RATE_HZ / 16));
    const signal = modulate(randomBytes(byteCount, random), { sampleRateHz, offsetHz: offsetHz + apartHz });
    addSignal(samples, signal, -Math.round(3e-3 * sampleRateHz), gain * amplitudeOf(strongerDb));
  };
}

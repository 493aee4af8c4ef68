// Bursts of any mode through a channel and 8-bit samples, for tests and benchmarks.
import { seededRandom } from "../../src/runtime/random.js";
import type { Samples } from "../../src/runtime/samples.js";
import { Demodulator } from "../../src/waveforms/demodulator.js";
import { ofdm } from "../../src/waveforms/ofdm/waveform.js";
import { modeNamed } from "../../src/waveforms/registry.js";
import type { DemodulatorOptions, Mode, Placement, ReceivedBurst } from "../../src/waveforms/waveform.js";
import { addNoise, addSignal, burstsIn, energyOf, randomBytes, sameBytes, toInt8 } from "./gmsk-channel.js";
import { measureMask } from "./gmsk-spectrum.js";

/** A full burst of a 200 ms slot. */
export const FULL_BURST_MS = 110;
const CARRIER_HZ = 915e6;
/** Of signal and noise together, which leaves room for their peaks and for fading. */
const RECEIVED_POWER = 0.03;

export interface Link {
  readonly mode: string;
  /** The mean, with the noise taken in the channel's width. */
  readonly snrDb: number;
  readonly widthHz?: number;
  /** Twice the width unless given. */
  readonly sampleRateHz?: number;
  readonly offsetHz?: number;
  /** How much faster the sender's carrier and clock run; slower in every other burst. */
  readonly crystalPpm?: number;
  /** A full burst unless given. */
  readonly byteCount?: number;
  readonly seed?: number;
  /** Changes the burst, whose mean power is 1, before the noise is added. */
  readonly impair?: (signal: Float32Array, trial: { sampleRateHz: number; seed: number }) => Float32Array;
}

export interface Trial {
  readonly bytes: Uint8Array;
  readonly samples: Int8Array;
  readonly startSample: number;
  readonly levelDbfs: number;
}

export function listening(link: Pick<Link, "widthHz" | "sampleRateHz" | "offsetHz">): DemodulatorOptions {
  const { widthHz = 250e3, sampleRateHz = 2 * widthHz, offsetHz = 0 } = link;
  return { widthHz, sampleRateHz, offsetsHz: [offsetHz] };
}

/** One burst as the receiver gets it, with a few milliseconds of noise on either side. */
export function trialOf(link: Link, index = 0): Trial {
  const { widthHz, sampleRateHz, offsetsHz } = listening(link);
  const seed = 100_000 * (link.seed ?? 1) + index;
  const random = seededRandom(seed);
  const mode = modeNamed(link.mode);
  const bytes = randomBytes(link.byteCount ?? mode.capacityBytes(FULL_BURST_MS, widthHz), random);
  const error = (link.crystalPpm ?? 30) * 1e-6 * (index % 2 === 0 ? 1 : -1);
  const offsetHz = (offsetsHz[0]! + CARRIER_HZ * error) / (1 + error);
  const sender = { widthHz, sampleRateHz: sampleRateHz / (1 + error), offsetHz };
  const sent = new Float32Array(mode.modulate(bytes, sender, (length) => new Int8Array(length)));
  const signal = addSignal(
    new Float32Array(sent.length),
    sent,
    0,
    Math.sqrt(sent.length / 2 / energyOf(sent)),
  );

  const noiseShare = sampleRateHz / widthHz / 10 ** (link.snrDb / 10);
  const power = RECEIVED_POWER / (1 + noiseShare);
  const startSample = Math.floor((1 + 3 * random()) * 1e-3 * sampleRateHz);
  const samples = new Float32Array(sent.length + 2 * Math.ceil(6e-3 * sampleRateHz));
  const arriving = link.impair?.(signal, { sampleRateHz, seed }) ?? signal;
  addSignal(samples, arriving, startSample, Math.sqrt(power), 2 * Math.PI * random());
  addNoise(samples, power * noiseShare, random);
  return { bytes, samples: toInt8(samples), startSample, levelDbfs: 10 * Math.log10(power) };
}

export const fastDemodulator = (options: DemodulatorOptions): Demodulator => new Demodulator(options, [ofdm]);

/** Every fast burst in a whole stream. */
export function hear(samples: Samples, options: DemodulatorOptions, blockSamples?: number): ReceivedBurst[] {
  return burstsIn(samples, fastDemodulator(options), blockSamples);
}

/** The shares of the bursts whose bodies and whose beacons are lost. It throws if anything damaged comes out. */
export function losses(link: Link, bursts: number): { bodies: number; beacons: number } {
  const demodulator = new Demodulator(listening(link));
  let [bodies, beacons] = [0, 0];
  for (let index = 0; index < bursts; index++) {
    const { bytes, samples } = trialOf(link, index);
    const [burst, ...others] = [...demodulator.push(samples), ...demodulator.flush()];
    const expected = burst?.bodyLost ? bytes.subarray(0, 16) : bytes;
    if (others.length > 0 || (burst !== undefined && !sameBytes(burst.bytes, expected))) {
      throw new Error("The modem delivered a burst that was not sent.");
    }
    if (burst === undefined) beacons++;
    if (burst === undefined || burst.bodyLost) bodies++;
  }
  demodulator.close();
  return { bodies: bodies / bursts, beacons: beacons / bursts };
}

/** Of a burst in 8 bits: its mean power, and what it puts into the worse of the next channels. */
export function spectrumOf(
  mode: Mode,
  bytes: Uint8Array,
  placement: Placement,
): { neighbourDbc: number; levelDbfs: number } {
  const samples = mode.modulate(bytes, placement, (length) => new Int8Array(length));
  const scale = 250e3 / placement.widthHz;
  const scaled = { sampleRateHz: scale * placement.sampleRateHz, offsetHz: scale * placement.offsetHz };
  const levelDbfs = 10 * Math.log10(energyOf(samples) / (samples.length / 2) / 128 ** 2);
  return { neighbourDbc: measureMask(samples, scaled).neighbourDbc, levelDbfs };
}

// The spectrum of a whole burst, by an FFT that shares nothing with the modem's.
import type { Samples } from "../../src/runtime/samples.js";
import { CHANNEL_SPACING_HZ } from "./gmsk-channel.js";

/** The energy in each bin. A burst starts and ends at zero, so it needs no window. */
function energySpectrum(samples: Samples): Float64Array {
  const bits = Math.ceil(Math.log2(samples.length / 2));
  const size = 2 ** bits;
  const [re, im] = [new Float64Array(size), new Float64Array(size)];
  for (let index = 0; index < samples.length / 2; index++) {
    let reversed = 0;
    for (let bit = 0; bit < bits; bit++) reversed = (reversed << 1) | ((index >> bit) & 1);
    re[reversed] = samples[2 * index]!;
    im[reversed] = samples[2 * index + 1]!;
  }
  const cos = re.slice(size / 2).map((_, index) => Math.cos((2 * Math.PI * index) / size));
  const sin = cos.map((_, index) => -Math.sin((2 * Math.PI * index) / size));
  for (let half = 1, stride = size / 2; half < size; half *= 2, stride >>= 1) {
    for (let first = 0; first < size; first += 2 * half) {
      for (let even = first, odd = first + half, at = 0; even < first + half; even++, odd++, at += stride) {
        const turnedRe = re[odd]! * cos[at]! - im[odd]! * sin[at]!;
        const turnedIm = re[odd]! * sin[at]! + im[odd]! * cos[at]!;
        re[odd] = re[even]! - turnedRe;
        im[odd] = im[even]! - turnedIm;
        re[even]! += turnedRe;
        im[even]! += turnedIm;
      }
    }
  }
  return re.map((value, bin) => value * value + im[bin]! * im[bin]!);
}

/** The width around the carrier that holds 99 % of the power, and the worse of the two next channels. */
export function measureMask(
  samples: Samples,
  { sampleRateHz, offsetHz }: Record<"sampleRateHz" | "offsetHz", number>,
): { widthHz: number; neighbourDbc: number } {
  const energies = energySpectrum(samples);
  const binHz = sampleRateHz / energies.length;
  const total = energies.reduce((sum, energy) => sum + energy);
  const shareAt = (bin: number): number =>
    energies[(Math.round(offsetHz / binHz) + bin) & (energies.length - 1)]! / total;

  let reach = 0;
  for (let share = shareAt(0); share < 0.99; share += shareAt(reach) + shareAt(-reach)) reach++;
  let [below, above] = [0, 0];
  for (let bin = Math.floor(CHANNEL_SPACING_HZ / 2 / binHz); bin * binHz < 1.5 * CHANNEL_SPACING_HZ; bin++) {
    below += shareAt(-bin);
    above += shareAt(bin);
  }
  return { widthHz: (2 * reach + 1) * binHz, neighbourDbc: 10 * Math.log10(Math.max(below, above)) };
}

import { SassError } from "../../runtime/errors.js";
import { sampleFormatOf, type Samples } from "../../runtime/samples.js";
import { checkOffset, checkSampleRate } from "../rate-checks.js";
import type { Placement } from "../waveform.js";
import { allocated, modemLibrary } from "./binding.js";
import { burstSymbols, MAX_BURST_BYTES, SYMBOL_RATE_HZ } from "./burst-format.js";

/** One burst at 127/128 of full scale, as floats unless `allocate` gives another array. */
export function modulate<T extends Samples = Float32Array>(
  bytes: Uint8Array,
  { sampleRateHz, offsetHz }: Omit<Placement, "widthHz">,
  allocate = (length: number) => new Float32Array(length) as T,
): T {
  checkSampleRate(sampleRateHz);
  checkOffset(offsetHz, sampleRateHz);
  if (bytes.length < 1 || bytes.length > MAX_BURST_BYTES) {
    throw new SassError("usage", `A burst holds from 1 to ${MAX_BURST_BYTES} bytes, not ${bytes.length}.`);
  }
  const count = Math.ceil((burstSymbols(bytes.length) * sampleRateHz) / SYMBOL_RATE_HZ);
  const samples = allocate(2 * count);
  const format = sampleFormatOf(samples);
  allocated(modemLibrary().modulate(bytes, bytes.length, sampleRateHz, offsetHz, samples, count, format));
  return samples;
}

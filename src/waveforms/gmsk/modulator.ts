import { SassError } from "../../runtime/errors.js";
import { modemLibrary, outOfMemory } from "./binding.js";
import { sampleFormatOf, type Samples } from "../../runtime/samples.js";
import { burstSymbols, MAX_BURST_BYTES, SYMBOL_RATE_HZ } from "./burst-format.js";
import { checkOffset, checkSampleRate } from "../rate-checks.js";

export interface ModulatorOptions {
  sampleRateHz: number;
  /** Of the burst's carrier from the centre of the samples. */
  offsetHz: number;
}

/** One burst as interleaved I and Q, at 127/128 of full scale. */
export function modulate(bytes: Uint8Array, options: ModulatorOptions): Float32Array {
  return render(bytes, options, (length) => new Float32Array(length));
}

/** The same in 8 bits. The result is a view of `reuse` if that is long enough. */
export function modulateInt8(bytes: Uint8Array, options: ModulatorOptions, reuse?: Int8Array): Int8Array {
  return render(bytes, options, (length) =>
    reuse !== undefined && reuse.length >= length ? reuse.subarray(0, length) : new Int8Array(length),
  );
}

export function render<T extends Samples>(
  bytes: Uint8Array,
  { sampleRateHz, offsetHz }: ModulatorOptions,
  allocate: (length: number) => T,
): T {
  checkSampleRate(sampleRateHz);
  checkOffset(offsetHz, sampleRateHz);
  if (bytes.length < 1 || bytes.length > MAX_BURST_BYTES) {
    throw new SassError("usage", `A burst holds from 1 to ${MAX_BURST_BYTES} bytes, not ${bytes.length}.`);
  }
  const sampleCount = Math.ceil((burstSymbols(bytes.length) * sampleRateHz) / SYMBOL_RATE_HZ);
  const samples = allocate(2 * sampleCount);
  const format = sampleFormatOf(samples);
  if (!modemLibrary().modulate(bytes, bytes.length, sampleRateHz, offsetHz, samples, sampleCount, format)) {
    throw outOfMemory();
  }
  return samples;
}

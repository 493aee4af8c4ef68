import type { Samples } from "../runtime/samples.js";

/** Rounded, and held within the format's range. */
const level = (value: number, fullScale: number): number =>
  Math.max(-fullScale, Math.min(fullScale - 1, Math.round(value * fullScale)));

function converted<Values extends Uint8Array | Int8Array | Int16Array>(
  samples: Float32Array,
  values: Values,
  zero: number,
): Values {
  const fullScale = 2 ** (8 * values.BYTES_PER_ELEMENT - 1);
  for (let index = 0; index < samples.length; index++)
    values[index] = zero + level(samples[index]!, fullScale);
  return values;
}

const CONVERTERS = {
  cf32: (samples: Float32Array) => samples,
  cs16: (samples: Float32Array) => converted(samples, new Int16Array(samples.length), 0),
  cs8: (samples: Float32Array) => converted(samples, new Int8Array(samples.length), 0),
  // Its true zero, 127.5, cannot be written.
  cu8: (samples: Float32Array) => converted(samples, new Uint8Array(samples.length), 128),
};

export type WritableFormat = keyof typeof CONVERTERS;

export function isWritable(name: string | undefined): name is WritableFormat {
  return name !== undefined && Object.hasOwn(CONVERTERS, name);
}

export function formatOf(samples: Samples): WritableFormat {
  return samples instanceof Int8Array ? "cs8" : samples instanceof Int16Array ? "cs16" : "cf32";
}

/** The samples as a file holds them. */
export function sampleBytes(samples: Samples, format: WritableFormat): Uint8Array {
  const { buffer, byteOffset, byteLength } =
    format === formatOf(samples) ? samples : CONVERTERS[format](asFloats(samples));
  return new Uint8Array(buffer, byteOffset, byteLength);
}

function asFloats(samples: Samples): Float32Array {
  if (samples instanceof Float32Array) return samples;
  const scale = 2 ** (1 - 8 * samples.BYTES_PER_ELEMENT);
  const floats = new Float32Array(samples);
  for (let index = 0; index < floats.length; index++) floats[index]! *= scale;
  return floats;
}

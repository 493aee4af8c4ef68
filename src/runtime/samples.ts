/** Interleaved I and Q. Full scale is 128, 32768 and 1. */
export type Samples = Int8Array | Int16Array | Float32Array;

/** The number by which the C code knows the type. */
export function sampleFormatOf(samples: Samples): 0 | 1 | 2 {
  return samples instanceof Int8Array ? 0 : samples instanceof Int16Array ? 1 : 2;
}

export interface SampleFormat {
  /** As users know it. */
  readonly name: string;
  /** As SigMF spells it. */
  readonly datatype: string;
  /** Of one I, Q pair. */
  readonly sampleBytes: number;
  /** Fills `values` from `bytes`, which it may change. Returns how many were not numbers and became 0. */
  convert(bytes: Buffer, values: Float32Array): number;
}

export const FORMAT_NAMES = "cu8, cs8, cs16 or cf32";

const DATATYPES = new Map([
  ["cs8", "ci8"],
  ["cs16", "ci16_le"],
  ["cf32", "cf32_le"],
  ["cu16", "cu16_le"],
  ["cs32", "ci32_le"],
  ["cu32", "cu32_le"],
  ["cf64", "cf64_le"],
]);

type ArrayType = new (buffer: ArrayBuffer, byteOffset: number, length: number) => ArrayLike<number>;

const ARRAYS: Readonly<Record<string, ArrayType>> = {
  u8: Uint8Array,
  i8: Int8Array,
  u16: Uint16Array,
  i16: Int16Array,
  u32: Uint32Array,
  i32: Int32Array,
  f32: Float32Array,
  f64: Float64Array,
};

/** Larger values are no samples, and their squares would overflow. */
const LARGEST_VALUE = 1e15;

/** From one of our names or a complex SigMF datatype. `usedBits` sets full scale, where the words are wider. */
export function sampleFormat(text: string, usedBits?: number): SampleFormat | undefined {
  const lowerCase = text.trim().toLowerCase();
  const match = /^c([uif])(8|16|32|64)(?:_([lb])e)?$/.exec(DATATYPES.get(lowerCase) ?? lowerCase);
  const Values = match && ARRAYS[`${match[1]}${match[2]}`];
  if (!Values) return undefined;

  const [, kind, bitsText, order = "l"] = match;
  const bits = Number(bitsText);
  const datatype = `c${kind}${bits}${bits === 8 ? "" : `_${order}e`}`;
  const fullScale = kind === "f" ? 1 : 2 ** ((usedBits ?? bits) - 1);
  const zero = kind === "u" ? fullScale - 0.5 : 0;
  return {
    name: [...DATATYPES].find(([, known]) => known === datatype)?.[0] ?? datatype,
    datatype,
    sampleBytes: bits / 4,
    convert(bytes, values) {
      if (order === "b" && bits > 8) bytes[`swap${bits as 16 | 32 | 64}`]();
      values.set(new Values(bytes.buffer as ArrayBuffer, bytes.byteOffset, values.length));
      return kind === "f" ? zeroInvalid(values) : normalise(values, zero, 1 / fullScale);
    },
  };
}

/** Only WAV files have it. */
export const PCM_24: SampleFormat = {
  name: "24-bit PCM",
  datatype: "ci24_le",
  sampleBytes: 6,
  convert(bytes, values) {
    for (let index = 0; index < values.length; index++) values[index] = bytes.readIntLE(3 * index, 3);
    return normalise(values, 0, 2 ** -23);
  },
};

function normalise(values: Float32Array, zero: number, scale: number): 0 {
  for (let index = 0; index < values.length; index++) values[index] = (values[index]! - zero) * scale;
  return 0;
}

function zeroInvalid(values: Float32Array): number {
  let count = 0;
  for (let index = 0; index < values.length; index++) {
    if (Math.abs(values[index]!) <= LARGEST_VALUE) continue;
    values[index] = 0;
    count++;
  }
  return count;
}

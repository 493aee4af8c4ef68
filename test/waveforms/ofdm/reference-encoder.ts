// docs/reference/fast-format.md as a program. It is slow and plain, and shares no code with the modem.
import { crc32 } from "node:zlib";

type Cell = [re: number, im: number];
type Coding = [B: number, K: number, H: number, D: number];

const HEADER: Coding = [2, 11, 7, 10];
const MODES: Coding[] = [
  [2, 24, 8, 12],
  [2, 36, 9, 12],
  [2, 54, 10, 10],
  [4, 36, 6, 12],
  [4, 48, 8, 12],
  [6, 42, 6, 12],
  [6, 54, 7, 12],
  [8, 50, 6, 12],
];
const TONES = { b: [-25, -18, -7, 2, 16, 24], p: [0, 0, 2, 0, 6, 10] };

const range = (count: number) => Array.from({ length: count }, (_, index) => index);
const gcd = (a: number, b: number): number => (b === 0 ? a : gcd(b, a % b));
const sign = (bit: number) => 1 - 2 * bit;
const bitsOf = (bytes: number[]) => bytes.flatMap((byte) => range(8).map((at) => (byte >> (7 - at)) & 1));
const crcOf = (bytes: number[]) => {
  const crc = crc32(Uint8Array.from(bytes));
  return [24, 16, 8, 0].map((shift) => (crc >>> shift) & 255);
};

function register(x: number) {
  return () => {
    x ^= x << 13;
    x ^= x >>> 17;
    x ^= x << 5;
    return x >>> 0;
  };
}

const SCRAMBLER = range(4093)
  .map(register(0x0f0d3a5b))
  .map((draw) => draw >>> 31);
const w = (index: number) => SCRAMBLER[index % 4093]!;

/** For each line, the shift of each column in which it has an edge. */
function graph([, K, H, D]: Coding, Z: number) {
  const M = 72 - K;
  const draw = register(0x5a55c0de);
  const lines = range(M).map(() => new Map<number, number>());
  lines[0]!.set(K, 1);
  lines[Math.floor(M / 2)]!.set(K, 0);
  lines[M - 1]!.set(K, 1);
  for (let i = 1; i < M; i++) {
    const s = draw() % Z;
    lines[i - 1]!.set(K + i, s);
    lines[i]!.set(K + i, s);
  }
  for (let c = 0; c < K; c++) {
    const d = c < H ? D : 3;
    for (let e = 0; e < d; e++) {
      const band = lines.slice(Math.floor((e * M) / d), Math.floor(((e + 1) * M) / d));
      const first = draw() % band.length;
      const fewest = Math.min(...band.map(({ size }) => size));
      const line = [...band.slice(first), ...band].find(({ size }) => size === fewest)!;
      const others = lines.filter((other) => other.has(c));
      const closesLoop = (s: number) =>
        others.some(
          (other) =>
            other.get(c) === s ||
            [...line].some(
              ([g, shift]) => other.has(g) && (s - other.get(c)! + other.get(g)! - shift) % Z === 0,
            ),
        );
      let s = draw() % Z;
      for (let tries = 0; tries < Z && closesLoop(s); tries++) s = (s + 1) % Z;
      line.set(c, s);
    }
  }
  return lines;
}

function codeword(coding: Coding, message: number[]) {
  const K = coding[1];
  const Z = Math.max(8, Math.ceil(message.length / K));
  const lines = graph(coding, Z);
  const bits = range(72 * Z).map((index) => message[index] ?? 0);
  const check = (line: Map<number, number>, z: number) =>
    [...line].reduce((sum, [c, s]) => sum ^ bits[c * Z + ((z + s) % Z)]!, 0);

  const sums = range(Z).map((z) => lines.reduce((sum, line) => sum ^ check(line, z), 0));
  sums.forEach((sum, z) => (bits[K * Z + z] = sum));
  for (let i = 0; i + 1 < lines.length; i++) {
    const s = lines[i]!.get(K + i + 1)!;
    for (let z = 0; z < Z; z++) bits[(K + i + 1) * Z + ((z + s) % Z)] = check(lines[i]!, z);
  }
  if (lines.some((line) => range(Z).some((z) => check(line, z) !== 0))) throw new Error("A check fails.");
  return [...message, ...bits.slice(K * Z)];
}

/** The data cells of the header or the body, in the order of the air. */
function dataCells(coding: Coding, bytes: number[], rowCells: number, rows?: number): Cell[] {
  const [B] = coding;
  const h = B / 2;
  const u = codeword(coding, bitsOf(bytes));
  const C = rowCells * (rows ?? Math.ceil(u.length / B / rowCells));
  const v = (index: number) => u[index % u.length]! ^ w(index);
  const value = (i: number, a: number) => {
    let level = 0;
    for (let depth = h - 1; depth >= 0; depth--) {
      level = sign(v((2 * ((depth + 1) % h) + a) * C + i)) * (2 ** (h - 1 - depth) + level);
    }
    return level / Math.sqrt((2 * (2 ** B - 1)) / 3);
  };
  let T = Math.floor((1597 * C) / 4181);
  while (gcd(T, C) !== 1) T++;
  return range(C).map((p) => [value((p * T) % C, 0), value((p * T) % C, 1)]);
}

export function scaleOf(widthHz: number) {
  return [1, 2, 4, 8, 16, 32].find((S) => widthHz < 360e3 * S)!;
}

/** The cells of every symbol. `field` is the mode that the header names. */
export function referenceCells(burst: Uint8Array, mode: number, widthHz: number, field = mode): Cell[][] {
  const S = scaleOf(widthHz);
  const L = burst.length;
  const head = [(field << 4) | (L >> 16), (L >> 8) & 255, L & 255, ...range(16).map((at) => burst[at] ?? 0)];
  const data = [
    ...dataCells(HEADER, [...head, ...crcOf(head)], 48 * S, 13),
    ...(L > 16 ? dataCells(MODES[mode]!, [...burst.subarray(16), ...crcOf([...burst])], 48 * S) : []),
  ];

  const tones = range(10).map((n) => {
    const cells = range(54 * S).map((): Cell => [0, 0]);
    TONES.b.forEach((b, tone) => {
      const angle = (2 * Math.PI * (TONES.p[tone]! + 2 * b * S * n)) / 16;
      cells[(27 + b) * S] = [Math.sqrt(9 * S) * Math.cos(angle), Math.sqrt(9 * S) * Math.sin(angle)];
    });
    return cells;
  });
  let next = 0;
  const rows = range(2 + data.length / (48 * S)).map((r) =>
    range(54 * S).map((k): Cell => {
      if (k % 9 === 3 * (r % 3) + 1) return [sign(w(6 * S * r + Math.floor(k / 9))), 0];
      if (r >= 2) return data[next++]!;
      const index = 2 * (54 * S * r + k);
      return [sign(w(index)) / Math.SQRT2, sign(w(index + 1)) / Math.SQRT2];
    }),
  );
  return [...tones, ...rows];
}

/** The bare signal, unfiltered and uncut, with a mean power of 0.01. */
export function referenceSamples(symbols: Cell[][], widthHz: number, sampleRateHz: number): Float32Array {
  const S = scaleOf(widthHz);
  const F = (0.016 * widthHz) / S;
  const samples = new Float32Array(
    2 * Math.ceil((((symbols.length + 0.25) * 1.125) / F) * sampleRateHz - 1e-6),
  );
  for (let index = 0; index < samples.length / 2; index++) {
    const periods = (index * F) / sampleRateHz;
    const n = Math.floor(periods / 1.125 + 1e-9);
    symbols[n]?.forEach(([re, im], k) => {
      const angle = 2 * Math.PI * (k - 27 * S) * (periods - 1.125 * n - 0.125);
      const [cos, sin] = [Math.cos(angle), Math.sin(angle)];
      samples[2 * index]! += (0.1 * (re * cos - im * sin)) / Math.sqrt(54 * S);
      samples[2 * index + 1]! += (0.1 * (re * sin + im * cos)) / Math.sqrt(54 * S);
    });
  }
  return samples;
}

export const vectorBytes = (length: number) => Uint8Array.from({ length }, (_, i) => 7 * i + (i >> 8) + 1);

export function cellBytes(symbols: Cell[][]): Buffer {
  return Buffer.from(Int16Array.from(symbols.flat(2), (value) => Math.round(100 * value)).buffer);
}

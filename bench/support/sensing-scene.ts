// Synthetic captures with known truth, for the sensing tests and benchmarks.

const TABLE_SIZE = 65536;
const WAVEFORM_PERIOD = 16384;
const COSINE = Float32Array.from({ length: WAVEFORM_PERIOD }, (_, at) =>
  Math.cos((2 * Math.PI * at) / WAVEFORM_PERIOD),
);

/** Returns whole numbers of 32 bits (mulberry32). */
function generator(seed: number): () => number {
  let state = seed | 0;
  return () => {
    state = (state + 0x6d2b79f5) | 0;
    let mixed = Math.imul(state ^ (state >>> 15), state | 1);
    mixed ^= mixed + Math.imul(mixed ^ (mixed >>> 7), mixed | 61);
    return mixed ^ (mixed >>> 14);
  };
}

/** Values for I or Q of complex Gaussian noise of unit power. */
const GAUSSIAN = (() => {
  const table = new Float32Array(TABLE_SIZE);
  const next = generator(1);
  for (let at = 0; at < TABLE_SIZE; at += 2) {
    const radius = Math.sqrt(-Math.log((at + 1) / TABLE_SIZE));
    table[at] = radius * Math.cos((2 * Math.PI * next()) / 2 ** 32);
    table[at + 1] = -table[at]!;
  }
  const scale = Math.sqrt(TABLE_SIZE / 2 / table.reduce((sum, value) => sum + value * value, 0));
  return table.map((value) => value * scale);
})();

/** Returns a function that fills samples with fresh white noise of a given power. */
export function noiseSource(seed: number): (samples: Float32Array, power: number) => Float32Array {
  const next = generator(Math.imul(seed, 0x9e3779b9));
  return (samples, power) => {
    const amplitude = Math.sqrt(power);
    for (let at = 0; at < samples.length; at += 2) {
      const bits = next();
      samples[at] = amplitude * GAUSSIAN[bits & 0xffff]!;
      samples[at + 1] = amplitude * GAUSSIAN[bits >>> 16]!;
    }
    return samples;
  };
}

const waveforms = new Map<string, Float32Array>();

/** One period of unit power: a tone, or with a bandwidth, noise-like with vertical sides. */
function waveform(offset: number, bandwidth: number): Float32Array {
  const key = `${offset} ${bandwidth}`;
  if (waveforms.has(key)) return waveforms.get(key)!;
  const first = Math.round((offset - bandwidth / 2) * WAVEFORM_PERIOD);
  const count = Math.max(1, Math.round(bandwidth * WAVEFORM_PERIOD));
  const samples = new Float32Array(2 * WAVEFORM_PERIOD);
  const next = generator(first);
  const amplitude = 1 / Math.sqrt(count);
  for (let line = first; line < first + count; line++) {
    for (let at = 0, phase = next() & 0xffff; at < samples.length; at += 2, phase += line) {
      samples[at]! += amplitude * COSINE[phase & (WAVEFORM_PERIOD - 1)]!;
      samples[at + 1]! += amplitude * COSINE[(phase - WAVEFORM_PERIOD / 4) & (WAVEFORM_PERIOD - 1)]!;
    }
  }
  waveforms.set(key, samples);
  return samples;
}

export interface Signal {
  readonly offsetHz: number;
  /** Over the noise in one channel. */
  readonly snrDb: number;
  readonly bandwidthHz?: number;
  readonly fromMs?: number;
  readonly untilMs?: number;
  readonly pulseMs?: number;
  readonly periodMs?: number;
}

export interface SceneOptions {
  readonly sampleRateHz: number;
  readonly channelWidthHz?: number;
  readonly seed?: number;
  readonly noisePower?: number;
  readonly dc?: number;
  readonly rollOff?: boolean;
}

/** White noise, signals, and a receiver's faults. */
export class Scene {
  private readonly options: Required<SceneOptions>;
  private readonly fillNoise: ReturnType<typeof noiseSource>;
  private buffer = new Float32Array(0);

  constructor(options: SceneOptions) {
    this.options = { channelWidthHz: 250e3, seed: 1, noisePower: 1e-3, dc: 0.02, rollOff: false, ...options };
    this.fillNoise = noiseSource(this.options.seed);
  }

  /** The samples are overwritten by the next call. */
  render(durationMs: number, signals: readonly Signal[] = [], noiseGainDb = 0): Float32Array {
    const { sampleRateHz, noisePower, dc } = this.options;
    const length = 2 * Math.round((durationMs * sampleRateHz) / 1e3);
    if (this.buffer.length !== length) this.buffer = new Float32Array(length);
    const samples = this.fillNoise(this.buffer, noisePower * 10 ** (noiseGainDb / 10));
    for (const signal of signals) this.add(samples, signal, durationMs);
    if (this.options.rollOff) rollOff(samples);
    for (let at = 0; at < length; at += 2) samples[at]! += dc;
    return samples;
  }

  /** One signal alone, without noise. */
  signal(durationMs: number, signal: Signal): Float32Array {
    const samples = new Float32Array(2 * Math.round((durationMs * this.options.sampleRateHz) / 1e3));
    this.add(samples, signal, durationMs);
    return samples;
  }

  private add(samples: Float32Array, signal: Signal, durationMs: number): void {
    const { sampleRateHz, noisePower, channelWidthHz } = this.options;
    const { offsetHz, snrDb, bandwidthHz = 0, fromMs = 0, untilMs = durationMs } = signal;
    const { pulseMs = Infinity, periodMs = Infinity } = signal;
    const wave = waveform(offsetHz / sampleRateHz, bandwidthHz / sampleRateHz);
    const channelNoise = (noisePower * channelWidthHz) / sampleRateHz;
    const amplitude = Math.sqrt(channelNoise * 10 ** (snrDb / 10));
    const indexAt = (ms: number): number =>
      2 * Math.round((Math.min(ms, untilMs, durationMs) * sampleRateHz) / 1e3);
    for (let startMs = fromMs; startMs < untilMs; startMs += periodMs) {
      for (let at = Math.max(0, indexAt(startMs)), end = indexAt(startMs + pulseMs); at < end; at++) {
        samples[at]! += amplitude * wave[at & (2 * WAVEFORM_PERIOD - 1)]!;
      }
    }
  }
}

/** Flat in the middle, 1.3 dB down at 60 % of the band, 2.8 dB at 85 %: worse than an RTL-SDR. */
function rollOff(samples: Float32Array): void {
  for (let at = 0; at < samples.length - 8; at++) {
    const [outer, inner] = [samples[at]! + samples[at + 8]!, samples[at + 2]! + samples[at + 6]!];
    samples[at] = 0.8875 * samples[at + 4]! + 0.075 * inner - 0.01875 * outer;
  }
}

/** As an 8-bit converter would deliver the samples. */
export function toInt8(samples: Float32Array): Int8Array {
  const bytes = new Int8Array(samples.length);
  for (let at = 0; at < bytes.length; at++)
    bytes[at] = Math.max(-128, Math.min(127, Math.round(128 * samples[at]!)));
  return bytes;
}

/** As a 16-bit converter would. */
export function toInt16(samples: Float32Array): Int16Array {
  return new Int16Array(samples.map((value) => Math.max(-32768, Math.min(32767, Math.round(32768 * value)))));
}

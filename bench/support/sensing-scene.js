// Synthetic captures with known truth, for the sensing tests and benchmarks.

const TABLE_SIZE = 65536;
const WAVEFORM_PERIOD = 16384;
const COSINE = Float32Array.from({ length: WAVEFORM_PERIOD }, (_, at) =>
  Math.cos((2 * Math.PI * at) / WAVEFORM_PERIOD),
);

/** Returns whole numbers of 32 bits (mulberry32). */
function generator(seed) {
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
    table[at + 1] = -table[at];
  }
  const scale = Math.sqrt(TABLE_SIZE / 2 / table.reduce((sum, value) => sum + value * value, 0));
  return table.map((value) => value * scale);
})();

/** Returns a function that fills samples with fresh white noise of a given power. */
export function noiseSource(seed) {
  const next = generator(Math.imul(seed, 0x9e3779b9));
  return (samples, power) => {
    const amplitude = Math.sqrt(power);
    for (let at = 0; at < samples.length; at += 2) {
      const bits = next();
      samples[at] = amplitude * GAUSSIAN[bits & 0xffff];
      samples[at + 1] = amplitude * GAUSSIAN[bits >>> 16];
    }
    return samples;
  };
}

const waveforms = new Map();

/** One period of unit power: a tone, or with a bandwidth, noise-like with vertical sides. */
function waveform(offset, bandwidth) {
  const key = `${offset} ${bandwidth}`;
  if (waveforms.has(key)) return waveforms.get(key);
  const first = Math.round((offset - bandwidth / 2) * WAVEFORM_PERIOD);
  const count = Math.max(1, Math.round(bandwidth * WAVEFORM_PERIOD));
  const samples = new Float32Array(2 * WAVEFORM_PERIOD);
  const next = generator(first);
  const amplitude = 1 / Math.sqrt(count);
  for (let line = first; line < first + count; line++) {
    for (let at = 0, phase = next() & 0xffff; at < samples.length; at += 2, phase += line) {
      samples[at] += amplitude * COSINE[phase & (WAVEFORM_PERIOD - 1)];
      samples[at + 1] += amplitude * COSINE[(phase - WAVEFORM_PERIOD / 4) & (WAVEFORM_PERIOD - 1)];
    }
  }
  waveforms.set(key, samples);
  return samples;
}

/** White noise, signals, and a receiver's faults. `snrDb` is over the noise in one channel. */
export class Scene {
  constructor({
    sampleRateHz,
    channelWidthHz = 250e3,
    seed = 1,
    noisePower = 1e-3,
    dc = 0.02,
    rollOff = false,
  }) {
    Object.assign(this, { sampleRateHz, channelWidthHz, noisePower, dc, rollOff });
    this.fillNoise = noiseSource(seed);
    this.buffer = new Float32Array(0);
  }

  /**
   * A signal is `{ offsetHz, snrDb, bandwidthHz?, fromMs?, untilMs?, pulseMs?, periodMs? }`.
   * The samples are overwritten by the next call.
   */
  render(durationMs, signals = [], noiseGainDb = 0) {
    const length = 2 * Math.round((durationMs * this.sampleRateHz) / 1e3);
    if (this.buffer.length !== length) this.buffer = new Float32Array(length);
    const samples = this.fillNoise(this.buffer, this.noisePower * 10 ** (noiseGainDb / 10));
    for (const signal of signals) this.add(samples, signal, durationMs);
    if (this.rollOff) rollOff(samples);
    for (let at = 0; at < length; at += 2) samples[at] += this.dc;
    return samples;
  }

  add(samples, signal, durationMs) {
    const { offsetHz, snrDb, bandwidthHz = 0, fromMs = 0, untilMs = durationMs } = signal;
    const { pulseMs = Infinity, periodMs = Infinity } = signal;
    const wave = waveform(offsetHz / this.sampleRateHz, bandwidthHz / this.sampleRateHz);
    const channelNoise = (this.noisePower * this.channelWidthHz) / this.sampleRateHz;
    const amplitude = Math.sqrt(channelNoise * 10 ** (snrDb / 10));
    const indexAt = (ms) => 2 * Math.round((Math.min(ms, untilMs, durationMs) * this.sampleRateHz) / 1e3);
    for (let startMs = fromMs; startMs < untilMs; startMs += periodMs) {
      for (let at = Math.max(0, indexAt(startMs)), end = indexAt(startMs + pulseMs); at < end; at++) {
        samples[at] += amplitude * wave[at & (2 * WAVEFORM_PERIOD - 1)];
      }
    }
  }
}

/** Flat in the middle, 1.3 dB down at 60 % of the band, 2.8 dB at 85 %: worse than an RTL-SDR. */
function rollOff(samples) {
  for (let at = 0; at < samples.length - 8; at++) {
    const [outer, inner] = [samples[at] + samples[at + 8], samples[at + 2] + samples[at + 6]];
    samples[at] = 0.8875 * samples[at + 4] + 0.075 * inner - 0.01875 * outer;
  }
}

/** As an 8-bit converter would deliver the samples. */
export function toInt8(samples) {
  const bytes = new Int8Array(samples.length);
  for (let at = 0; at < bytes.length; at++)
    bytes[at] = Math.max(-128, Math.min(127, Math.round(128 * samples[at])));
  return bytes;
}

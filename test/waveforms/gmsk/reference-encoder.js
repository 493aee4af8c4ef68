// docs/reference/burst-format.md, transcribed with no thought for speed. It shares no code with the modem.

const zeros = (count) => Array(count).fill(0);
const field = (value, width) => [...BigInt(value).toString(2).padStart(width, "0")].map(Number);
const gcd = (first, second) => (second === 0 ? first : gcd(second, first % second));

/** Division by a polynomial, with a register that starts as all ones. Highest power first. */
function crc(bits, polynomial, width) {
  const taps = field(polynomial, width);
  return bits.reduce(
    ([top, ...rest], bit) => [...rest, 0].map((value, at) => value ^ ((top ^ bit) & taps[at])),
    Array(width).fill(1),
  );
}

/** zlib's takes each byte lowest bit first, and reverses and inverts the result. */
export function crc32Bits(bytes) {
  const bits = [...bytes].flatMap((byte) => field(byte, 8).reverse());
  return crc(bits, 0x04c11db7, 32)
    .reverse()
    .map((bit) => bit ^ 1);
}

function header(scheme, length) {
  const fields = [...field(scheme, 4), ...field(length, 14)];
  const h = [...fields, ...crc(fields, 0x1021, 16), ...zeros(6)];
  return [0o117, 0o127, 0o155, 0o171].flatMap((generator) =>
    h.map((_, n) => [0, 1, 2, 3, 4, 5, 6].reduce((sum, d) => sum ^ ((generator >> d) & (h[n - d] ?? 0)), 0)),
  );
}

function interleaver(count) {
  let x = 1;
  const keys = zeros(count).map((_, i) => {
    x ^= x << 13;
    x ^= x >>> 17;
    x ^= x << 5;
    const golden = Math.floor((((i * 0x9e3779b9) % 2 ** 32) * count) / 2 ** 32);
    return (golden + ((x >>> 0) % Math.floor(Math.sqrt(count)))) % count;
  });
  return [...keys.keys()].sort((first, second) => keys[first] - keys[second] || first - second);
}

function encoder() {
  let [s1, s2, s3] = [0, 0, 0];
  const step = (b) => {
    const a = b ^ s2 ^ s3;
    const parity = a ^ s1 ^ s3;
    [s1, s2, s3] = [a, s1, s2];
    return parity;
  };
  return { step, empty: () => zeros(3).flatMap(() => [s2 ^ s3, step(s2 ^ s3)]) };
}

function body(bytes, crcBits) {
  const u = [...[...bytes].flatMap((byte) => field(byte, 8)), ...crcBits];
  const order = interleaver(u.length);
  const [first, second] = [encoder(), encoder()];
  const c = u.flatMap((bit, n) => [bit, [first.step(bit), second.step(u[order[n]])][n % 2]]);
  c.push(...first.empty(), ...second.empty());
  let stride = Math.floor((53 * c.length) / 128);
  while (gcd(stride, c.length) !== 1) stride++;
  const scattered = zeros(c.length);
  c.forEach((bit, i) => (scattered[(i * stride) % c.length] = bit));
  return scattered;
}

function whiten(bits) {
  let r = 0x4a80;
  return bits.map((bit) => {
    const w = ((r >> 14) ^ (r >> 13)) & 1;
    r = ((r << 1) | w) % 2 ** 15;
    return bit ^ w;
  });
}

/** The options make bursts that a receiver must ignore. */
export function referenceBits(bytes, { scheme = 0, length = bytes.length, crcBits = crc32Bits(bytes) } = {}) {
  const preamble = [...zeros(64), ...zeros(32).flatMap(() => [1, 0]), ...field(0x83e51ceb42f36240n, 64)];
  return [
    ...zeros(8),
    ...preamble,
    ...whiten([...header(scheme, length), ...body(bytes, crcBits)]),
    ...zeros(8),
  ];
}

const PULSE_REACH = 3;
const PULSE_STEPS = 1000;

/** q(t) from -PULSE_REACH on, by summing the Gaussian twice. */
const PHASE_PULSE = (() => {
  const deviation = Math.sqrt(Math.LN2) / (2 * Math.PI * 0.4);
  const integral = (values) => {
    let sum = 0;
    return values.map((value) => (sum += value) - value / 2).map((partial) => partial / sum);
  };
  const times = zeros(2 * PULSE_REACH * PULSE_STEPS + 1).map((_, at) => at / PULSE_STEPS - PULSE_REACH);
  const step = integral(times.map((t) => Math.exp(-((t / deviation) ** 2) / 2)));
  return integral(
    times.map((_, at) => (step[at + PULSE_STEPS / 2] ?? 1) - (step[at - PULSE_STEPS / 2] ?? 0)),
  );
})();

/** Interleaved I and Q with amplitude 1. */
export function referenceSamples(bits, sampleRateHz) {
  const d = bits.map((bit, n) => (bit === (bits[n - 1] ?? 0) ? 1 : -1));
  const q = (t) => PHASE_PULSE[Math.round((t + PULSE_REACH) * PULSE_STEPS)] ?? Number(t > 0);
  const samples = new Float32Array(2 * Math.ceil((bits.length * sampleRateHz) / 125e3));
  for (let at = 0, done = 0, doneSum = 0; at < samples.length; at += 2) {
    const t = ((at / 2) * 125e3) / sampleRateHz;
    while (done < t - PULSE_REACH - 1) doneSum += d[done++];
    let sum = doneSum;
    for (let n = done; n < Math.min(t + PULSE_REACH, d.length); n++) sum += d[n] * q(t - n - 0.5);
    const edge = Math.min(t, bits.length - t);
    const amplitude = edge < 8 ? (1 - Math.cos((Math.PI * edge) / 8)) / 2 : 1;
    samples[at] = amplitude * Math.cos((Math.PI / 2) * sum);
    samples[at + 1] = amplitude * Math.sin((Math.PI / 2) * sum);
  }
  return samples;
}

export const toHex = (bits) => bits.join("").replace(/.{4}/g, (nibble) => parseInt(nibble, 2).toString(16));

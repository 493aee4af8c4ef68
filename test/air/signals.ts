/** Sums over complex signals, held as interleaved I and Q. */

export function tone(offsetHz, sampleRateHz, count, amplitude = 1, Type = Float32Array) {
  const round = Type === Float32Array ? (value) => value : Math.round;
  return Type.from({ length: 2 * count }, (_, index) => {
    const angle = (2 * Math.PI * offsetHz * (index >> 1)) / sampleRateHz;
    return round(amplitude * (index % 2 ? Math.sin(angle) : Math.cos(angle)));
  });
}

/** The mean of left[n + lag] times the conjugate of right[n]. */
export function correlation(left, right = left, lag = 0) {
  const count = Math.min(left.length / 2 - lag, right.length / 2);
  let [re, im] = [0, 0];
  for (let index = 0; index < 2 * count; index += 2) {
    const [a, b] = [left[index + 2 * lag], left[index + 2 * lag + 1]];
    re += a * right[index] + b * right[index + 1];
    im += b * right[index] - a * right[index + 1];
  }
  return { re: re / count, im: im / count, size: Math.hypot(re, im) / count };
}

export const power = (samples) => correlation(samples).re;
export const toDb = (ratio) => 10 * Math.log10(ratio);

/** The complex amplitude at one frequency, under a Hann window. */
export function amplitudeAt(samples, offsetHz, sampleRateHz) {
  const count = samples.length / 2;
  const windowed = tone(offsetHz, sampleRateHz, count).map(
    (value, index) => value * (1 - Math.cos((2 * Math.PI * (index >> 1)) / count)),
  );
  return correlation(samples, windowed);
}

export function shareFadedBy10Db(gains) {
  const limit = power(gains) / 10;
  let faded = 0;
  for (let index = 0; index < gains.length; index += 2)
    if (gains[index] ** 2 + gains[index + 1] ** 2 < limit) faded++;
  return faded / (gains.length / 2);
}

export function rmsDopplerHz(gains, sampleRateHz) {
  const change = 2 * (1 - correlation(gains, gains, 1).re / power(gains));
  return (Math.sqrt(change) * sampleRateHz) / (2 * Math.PI);
}

/** How often in a second the envelope falls through its root mean square. */
export function crossingsPerSecond(gains, sampleRateHz) {
  const mean = power(gains);
  const isOver = (index) => gains[index] ** 2 + gains[index + 1] ** 2 > mean;
  let crossings = 0;
  for (let index = 2; index < gains.length; index += 2) if (isOver(index - 2) && !isOver(index)) crossings++;
  return (crossings * sampleRateHz) / (gains.length / 2);
}

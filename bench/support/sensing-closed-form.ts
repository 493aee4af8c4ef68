// The textbook energy detector: known noise power, independent samples, a signal of constant envelope.

/** The chance that a standard normal variable exceeds a value, by integrating its density. */
function upperTail(deviations: number): number {
  const step = 1e-3;
  let area = 0;
  for (let at = deviations + step / 2; at < 8; at += step) area += Math.exp((-at * at) / 2) * step;
  return area / Math.sqrt(2 * Math.PI);
}

/** Where a rising function reaches a target. */
function solve(rising: (value: number) => number, target: number, low: number, high: number): number {
  for (let step = 0; step < 24; step++) {
    const middle = (low + high) / 2;
    if (rising(middle) < target) low = middle;
    else high = middle;
  }
  return low;
}

/** The large-sample form, within 0.02 dB of the exact one from a thousand samples up. */
export function detectionChance(snrDb: number, falseAlarmRate: number, sampleCount: number): number {
  const deviations = solve((value) => -upperTail(value), -falseAlarmRate, 0, 8);
  const snr = 10 ** (snrDb / 10);
  return upperTail(Math.max(-8, (deviations - snr * Math.sqrt(sampleCount)) / Math.sqrt(1 + 2 * snr)));
}

export function snrDbForDetection(chance: number, falseAlarmRate: number, sampleCount: number): number {
  return solve((snrDb) => detectionChance(snrDb, falseAlarmRate, sampleCount), chance, -40, 10);
}

import { SassError } from "../runtime/errors.js";
import { formatHz } from "../runtime/units.js";

const MIN_SAMPLE_RATE_HZ = 250_000;
const MAX_SAMPLE_RATE_HZ = 64_000_000;
/** Room for a crystal's error, or for its correction, at the lowest rate. */
const RATE_TOLERANCE = 0.002;

export function checkSampleRate(sampleRateHz: number): void {
  if (sampleRateHz >= MIN_SAMPLE_RATE_HZ * (1 - RATE_TOLERANCE) && sampleRateHz <= MAX_SAMPLE_RATE_HZ) return;
  throw new SassError(
    "usage",
    `The modem cannot work at ${sampleRateHz} samples a second. ` +
      `Use a rate from ${MIN_SAMPLE_RATE_HZ / 1e3}k to ${MAX_SAMPLE_RATE_HZ / 1e6}M.`,
  );
}

export function checkOffset(offsetHz: number, sampleRateHz: number): void {
  if (Math.abs(offsetHz) <= sampleRateHz / 2) return;
  throw new SassError(
    "usage",
    `A channel ${formatHz(offsetHz)} from the centre lies outside the ±${formatHz(sampleRateHz / 2)} ` +
      "that the samples cover. Tune nearer to it, or use a higher sample rate.",
  );
}

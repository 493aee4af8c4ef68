import { SassError } from "../../runtime/errors.js";
import { sampleFormatOf, type Samples } from "../../runtime/samples.js";
import { formatHz } from "../../runtime/units.js";
import { checkOffset, checkSampleRate } from "../rate-checks.js";
import type { Placement } from "../waveform.js";
import { ofdmLibrary, outOfMemory } from "./binding.js";
import { burstCapacityBytes, burstDurationMs, MAX_WIDTH_HZ, MIN_WIDTH_HZ } from "./burst-format.js";
import { LADDER, type Rung } from "./ladder.js";

/** Room for a crystal's error at a rate that equals the width. */
const LEAST_RATE_PER_WIDTH = 0.998;

/** Why the fast modes cannot be sent or received at this rate and width, if so. */
export function placementProblem({ sampleRateHz, widthHz }: Omit<Placement, "offsetHz">): string | undefined {
  if (!(widthHz >= MIN_WIDTH_HZ && widthHz <= MAX_WIDTH_HZ)) {
    const range = `${formatHz(MIN_WIDTH_HZ)} to ${formatHz(MAX_WIDTH_HZ)}`;
    return `The fast modes need channels of ${range}, not ${formatHz(widthHz)}. Change the width, or use gmsk.`;
  }
  if (sampleRateHz >= LEAST_RATE_PER_WIDTH * widthHz) return undefined;
  return (
    `A fast mode in a channel of ${formatHz(widthHz)} needs at least ${widthHz} samples a second, ` +
    `not ${sampleRateHz}. Use a higher rate, a narrower channel, or gmsk.`
  );
}

export function modulate<T extends Samples>(
  rung: Rung,
  bytes: Uint8Array,
  placement: Placement,
  allocate: (length: number) => T,
): T {
  const { sampleRateHz, offsetHz, widthHz } = placement;
  checkSampleRate(sampleRateHz);
  checkOffset(offsetHz, sampleRateHz);
  const problem = placementProblem(placement);
  if (problem !== undefined) throw new SassError("usage", problem);
  const mostBytes = burstCapacityBytes(rung, Infinity, widthHz);
  if (bytes.length < 1 || bytes.length > mostBytes) {
    const limit = `A ${rung.name} burst in ${formatHz(widthHz)} holds from 1 to ${mostBytes} bytes`;
    throw new SassError("usage", `${limit}, not ${bytes.length}.`);
  }
  const count = Math.ceil((burstDurationMs(rung, bytes.length, widthHz) * sampleRateHz) / 1000 - 1e-6);
  const samples = allocate(2 * count);
  const burst = [bytes, bytes.length, LADDER.indexOf(rung), widthHz] as const;
  const output = [sampleRateHz, offsetHz, samples, count, sampleFormatOf(samples)] as const;
  return ofdmLibrary().modulate(...burst, ...output) ? samples : outOfMemory();
}

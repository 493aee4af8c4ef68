import { refuse } from "../options/mistakes.js";
import { type Fit, MAX_CHANNELS } from "./band-plan.js";

/** The paper's N': the nearest count, upwards or downwards, for which a sequence exists. */
export function logicalChannelCount(channelCount: number, fit: Fit = "pad"): number {
  if (!Number.isInteger(channelCount) || channelCount < 1 || channelCount > MAX_CHANNELS) {
    refuse(`The channel count must be a whole number from 1 to ${MAX_CHANNELS}, not ${channelCount}.`);
  }
  if (fit !== "pad" && fit !== "downsize") refuse('The fit must be "pad" or "downsize".');
  const remainder = channelCount % 4;
  if (remainder <= 1) return channelCount;
  return channelCount - remainder + (fit === "pad" ? 4 : 1);
}

/**
 * The logical channels of one frame: an extended Skolem sequence, in which channel k stands twice,
 * k + 1 slots apart. Both ends compute it, so it must never change.
 */
export function hopSequence(channelCount: number, fit: Fit = "pad"): number[] {
  return [0, 0, ...langfordPairing(logicalChannelCount(channelCount, fit) - 1)];
}

/** The index into the plan's channels. Padding's extra labels wrap round to the first channels. */
export function physicalChannel(logicalChannel: number, channelCount: number): number {
  return logicalChannel % channelCount;
}

/**
 * R. O. Davies's construction, mirrored so that order 3 is the paper's example. A run of every other
 * number, written downwards and then upwards, nests its pairs; four such runs and four single pairs
 * interlock without a gap.
 */
function langfordPairing(order: number): number[] {
  if (order === 0) return [];
  const top = 4 * Math.ceil(order / 4);
  const middle = top / 2 - 1;
  const lowOdd = everyOther(1, middle - 2);
  const lowEven = everyOther(2, middle - 1);
  const highOdd = everyOther(middle + 2, top - 3);
  const highEven = everyOther(middle + 1, top - 4);
  const holdsTop = order === top;

  const firstHalf = [highEven.toReversed(), lowOdd.toReversed(), top - 2, lowOdd, top - 1, highEven];
  const secondHalf = [highOdd.toReversed(), lowEven.toReversed(), top - 2, middle, lowEven, top - 1, highOdd];
  const parts = holdsTop
    ? [...firstHalf, top, ...secondHalf, middle, top]
    : [...firstHalf, middle, ...secondHalf];
  return parts.flat().reverse();
}

function everyOther(first: number, last: number): number[] {
  const numbers: number[] = [];
  for (let value = first; value <= last; value += 2) numbers.push(value);
  return numbers;
}

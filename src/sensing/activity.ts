import { markBusy } from "./busy-marks.js";
import { independentSamples } from "./spectrometer.js";
import { meanOf, powerQuantile } from "./statistics.js";

/** How a channel was used within one window. A signal too weak to place in time counts as on throughout. */
export interface Activity {
  readonly busyShare: number;
  /** The transmissions that began inside the window. */
  readonly starts: number;
}

/** The pauses of on-off keying belong to the transmission. */
const LONGEST_PAUSE_MS = 10;
/** A floor that is known only from the spectrum may be this far off. */
const LEAST_SNR = 0.25;

/** From the power of each segment of a window that was judged busy. */
export function activityOf(
  powers: Float64Array,
  binCount: number,
  floor: number,
  segmentMs: number,
): Activity {
  const { length } = powers;
  const marks = new Uint8Array(length);
  const rule = { falseAlarmRate: 1e-3, windowSegments: length, leastSnr: LEAST_SNR };
  markBusy(powers, binCount, { level: floor, extraVariance: 0 }, rule, marks, new Float64Array(length + 1));

  let [onCount, starts, lastOn, restCount, restSum] = [0, 0, -Infinity, 0, 0];
  for (let at = 0; at < length; at++) {
    if (marks[at] === 0) {
      restCount++;
      restSum += powers[at]!;
      continue;
    }
    const isNew = (at - lastOn) * segmentMs > LONGEST_PAUSE_MS;
    if (isNew && at * segmentMs > 1) starts++;
    onCount += isNew ? 1 : at - lastOn;
    lastOn = at;
  }
  const highestRest =
    powerQuantile(3, 1 / independentSamples(binCount, Math.max(1, restCount))) + LEAST_SNR / 2;
  const markedPower = (meanOf(powers) * length - restSum) / (length - restCount);
  const isPlaced =
    onCount > 0 && markedPower > floor * (1 + 2 * LEAST_SNR) && restSum <= restCount * floor * highestRest;
  return isPlaced ? { busyShare: onCount / length, starts } : { busyShare: 1, starts: 0 };
}

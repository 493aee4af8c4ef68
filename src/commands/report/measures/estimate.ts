import { type Interval, type Mean, proportionInterval } from "../../../simulate/mean.js";

/** A figure with its 95 % confidence interval. Null where there was nothing, or too little, to measure. */
export interface Estimate {
  readonly value: number | null;
  readonly ci95: Interval | null;
}

/** Student's t at 95 % for 1 to 5 degrees of freedom. Beyond them Fisher's series is right to 0.5 %. */
const STUDENT_T = [12.71, 4.3, 3.18, 2.78, 2.57];
const Z_95 = 1.96;

/** A testbed has few runs, for which the normal interval is too narrow. */
export function meanOf({ value, interval, count }: Mean, highest = Infinity): Estimate {
  if (value === null || interval === null) return { value, ci95: null };
  const freedom = count - 1;
  const t = STUDENT_T[freedom - 1] ?? Z_95 + 2.372 / freedom + 2.823 / freedom ** 2;
  const margin = ((interval[1] - value) * t) / Z_95;
  return { value, ci95: [Math.max(0, value - margin), Math.min(highest, value + margin)] };
}

export function shareOf(hits: number, trials: number): Estimate {
  return trials > 0
    ? { value: hits / trials, ci95: proportionInterval(hits, trials) }
    : { value: null, ci95: null };
}

import { formatHz } from "../runtime/units.js";
import { DriverError } from "./driver-error.js";
import { isWithin, type Range } from "./profile.js";

/** The tuner chip of an RTL-SDR. */
export interface Tuner {
  readonly name: string;
  readonly rangesHz: readonly Range[];
  /** Given for a chip that refuses any other. */
  readonly onlyGainsDb?: readonly number[];
}

/** Sold as 24 MHz, but at our rates librtlsdr mistunes an R820T below this and reports success. */
export const R82XX_RANGE_HZ: Range = [26.5e6, 1.76e9];

/** By librtlsdr's number, which rtl_tcp sends too. An E4000 also has a gap near 1.2 GHz, which varies. */
const TUNERS: readonly Tuner[] = [
  { name: "unknown", rangesHz: [R82XX_RANGE_HZ] },
  {
    name: "E4000",
    rangesHz: [[52e6, 2.2e9]],
    onlyGainsDb: [-1, 1.5, 4, 6.5, 9, 11.5, 14, 16.5, 19, 21.5, 24, 29, 34, 42],
  },
  { name: "FC0012", rangesHz: [[22e6, 948.6e6]] },
  { name: "FC0013", rangesHz: [[22e6, 1.1e9]] },
  {
    name: "FC2580",
    rangesHz: [
      [146e6, 308e6],
      [438e6, 924e6],
    ],
  },
  { name: "R820T", rangesHz: [R82XX_RANGE_HZ] },
  { name: "R828D", rangesHz: [R82XX_RANGE_HZ] },
];

export function tunerOf(type: number): Tuner {
  return TUNERS[type] ?? { name: "other", rangesHz: [R82XX_RANGE_HZ] };
}

export function someTunerReaches(centresHz: readonly number[]): boolean {
  return TUNERS.some(({ rangesHz }) => centresHz.every((centreHz) => isWithin(centreHz, rangesHz)));
}

/** The library would answer as it does for a failed device, or not at all. */
export function checkTunerReach({ name, rangesHz }: Tuner, centreHz: number): void {
  if (isWithin(centreHz, rangesHz)) return;
  const allowed = rangesHz.map((range) => range.map(formatHz).join(" to ")).join(", or ");
  throw new DriverError(
    "usage",
    `This dongle's ${name} tuner cannot reach ${formatHz(centreHz)}.`,
    `Keep the channels within ${allowed}.`,
  );
}

export function nearestOf(values: readonly number[], wanted: number): number {
  const distance = (value: number): number => Math.abs(value - wanted);
  return values.reduce(
    (best, value) => (distance(value) < distance(best) ? value : best),
    values[0] ?? wanted,
  );
}

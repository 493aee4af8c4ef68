import type { Packet } from "./link.js";

/** The radio's clock showed `radioMs` at some time within `spanMs` around `hostMs`. */
export interface ClockReading {
  readonly hostMs: number;
  readonly radioMs: number;
  readonly spanMs: number;
}

const READINGS_KEPT = 40;
/** What even the quickest reading may be off by. */
const LEAST_ERROR_MS = 0.01;
/** How far two crystals are expected to differ, until readings say otherwise. */
const LIKELY_DRIFT = 50e-6;
/** No delay or drift explains a difference beyond this. */
export const CLOCK_TOLERANCE_MS = 5;

/** Ties the radio's clock to the host's, by a line through the latest readings that favours the quickest. */
export class RadioClock {
  private readings: ClockReading[] = [];
  private radioPivotMs = 0;
  private hostPivotMs = 0;
  private hostMsPerRadioMs = 1;

  get lastReadMs(): number {
    return this.readings.at(-1)?.hostMs ?? -Infinity;
  }

  hostMs(radioMs: number): number {
    return this.hostPivotMs + (radioMs - this.radioPivotMs) * this.hostMsPerRadioMs;
  }

  radioMs(hostMs: number): number {
    return this.radioPivotMs + (hostMs - this.hostPivotMs) / this.hostMsPerRadioMs;
  }

  /** False if the reading does not go with those before it, which are then forgotten. */
  add(reading: ClockReading): boolean {
    const slowestMs = Math.max(reading.spanMs, Math.min(...this.readings.map(({ spanMs }) => spanMs)));
    const allowedMs = CLOCK_TOLERANCE_MS + slowestMs + 4 * LIKELY_DRIFT * (reading.hostMs - this.lastReadMs);
    const fits = Math.abs(this.hostMs(reading.radioMs) - reading.hostMs) <= allowedMs;
    this.readings = [...(fits ? this.readings.slice(1 - READINGS_KEPT) : []), reading];
    this.fit();
    return fits;
  }

  private fit(): void {
    const quickestMs = Math.min(...this.readings.map(({ spanMs }) => spanMs));
    const sum = (term: (reading: ClockReading) => number): number =>
      this.readings.reduce(
        (total, each) => total + term(each) / (each.spanMs - quickestMs + LEAST_ERROR_MS) ** 2,
        0,
      );
    const weight = sum(() => 1);
    this.radioPivotMs = sum(({ radioMs }) => radioMs) / weight;
    this.hostPivotMs = sum(({ hostMs }) => hostMs) / weight;
    const elapsedMs = ({ radioMs }: ClockReading): number => radioMs - this.radioPivotMs;
    const driftMs = (each: ClockReading): number => each.hostMs - this.hostPivotMs - elapsedMs(each);
    const spread = sum((each) => elapsedMs(each) ** 2) + LIKELY_DRIFT ** -2;
    this.hostMsPerRadioMs = 1 + sum((each) => elapsedMs(each) * driftMs(each)) / spread;
  }
}

/** Whether `packet` follows `last` without a gap, by their stamps. */
export function followsOn(last: Packet, packet: Packet, sampleRateHz: number): boolean {
  const stampedSamples = ((packet.stampMs - last.stampMs) * sampleRateHz) / 1e3;
  return Math.abs(stampedSamples - last.count) < 1.5;
}

/** Why the stamps on these consecutive packets cannot be trusted, if they cannot. */
export function stampProblem(
  packets: readonly Packet[],
  clock: RadioClock,
  sampleRateHz: number,
): string | undefined {
  if (packets.length < 3 || packets.some(({ stampMs }) => Number.isNaN(stampMs)))
    return "its samples carry no times";
  // A few may really follow a gap.
  const agreeing = packets.filter(
    (packet, index) => index > 0 && followsOn(packets[index - 1]!, packet, sampleRateHz),
  );
  if (agreeing.length < 0.75 * (packets.length - 1))
    return "its times do not agree with its count of samples";
  const leastDelayMs = Math.min(
    ...packets.map(
      ({ arrivalMs, stampMs, count }) => arrivalMs - clock.hostMs(stampMs + (count / sampleRateHz) * 1e3),
    ),
  );
  const isPlausible = leastDelayMs > -CLOCK_TOLERANCE_MS && leastDelayMs < 20 * CLOCK_TOLERANCE_MS;
  return isPlausible ? undefined : "its times do not agree with its clock";
}

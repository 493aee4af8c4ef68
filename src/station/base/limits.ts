import type { Band } from "../tuning.js";
import { DutyBudget } from "./duty-budget.js";

/** An absent limit does not apply. Time counts for as long as the radio is in transmit mode. */
export interface TransmitLimits {
  /** The whole channel, and the carrier leak at the tuned frequency, must each lie in one of these. */
  readonly permittedBands?: readonly Band[];
  /** Fractions of any `dutyWindowMs`: over all channels, and on each. */
  readonly dutyCycle?: number;
  readonly channelDutyCycle?: number;
  /** One hour unless given. */
  readonly dutyWindowMs?: number;
  /** The longest single transmission. */
  readonly maxDwellMs?: number;
  /** The least time between two transmissions on one channel. */
  readonly channelOffMs?: number;
}

export type LimitName =
  "permitted-band" | "max-dwell" | "channel-off-time" | "channel-duty-cycle" | "duty-cycle";

/** One stay in transmit mode. */
export interface Airtime {
  readonly channel: number;
  readonly startMs: number;
  readonly durationMs: number;
}

export const DEFAULT_DUTY_WINDOW_MS = 3_600_000;

/** The longest transmission that the limits could ever allow. */
export function longestAirtimeMs(limits: TransmitLimits): number {
  const duty = Math.min(limits.dutyCycle ?? Infinity, limits.channelDutyCycle ?? Infinity);
  return Math.min(limits.maxDwellMs ?? Infinity, duty * (limits.dutyWindowMs ?? DEFAULT_DUTY_WINDOW_MS));
}

/** Keeps the books of what was sent, and says whether one more transmission would break a limit. */
export class TransmitLimiter {
  private readonly overall: DutyBudget | undefined;
  private readonly channels: { budget: DutyBudget | undefined; lastEndMs: number }[];

  constructor(
    private readonly limits: TransmitLimits,
    channelCount: number,
    longestBurstMs: number,
  ) {
    const windowMs = limits.dutyWindowMs ?? DEFAULT_DUTY_WINDOW_MS;
    const budget = (duty: number | undefined): DutyBudget | undefined =>
      duty === undefined ? undefined : new DutyBudget(duty, windowMs, longestBurstMs);
    this.overall = budget(limits.dutyCycle);
    this.channels = Array.from({ length: channelCount }, () => ({
      budget: budget(limits.channelDutyCycle),
      lastEndMs: -Infinity,
    }));
  }

  /** The first limit that the transmission would break. Starting later than planned breaks none further. */
  brokenBy({ channel, startMs, durationMs }: Airtime): LimitName | undefined {
    const { maxDwellMs = Infinity, channelOffMs = 0 } = this.limits;
    const { budget, lastEndMs } = this.channels[channel]!;
    if (durationMs > maxDwellMs) return "max-dwell";
    if (startMs - lastEndMs < channelOffMs) return "channel-off-time";
    if (budget?.allows(startMs, durationMs) === false) return "channel-duty-cycle";
    if (this.overall?.allows(startMs, durationMs) === false) return "duty-cycle";
    return undefined;
  }

  record({ channel, startMs, durationMs }: Airtime): void {
    const books = this.channels[channel]!;
    books.lastEndMs = startMs + durationMs;
    books.budget?.spend(startMs, durationMs);
    this.overall?.spend(startMs, durationMs);
  }
}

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
  /** The most of a primary user's transmissions that bursts may hit, as a fraction, on each channel. */
  readonly interference?: number;
}

/** Why a free channel stayed silent. The last three are the station's own doing. */
export type LimitName =
  | "permitted-band"
  | "max-dwell"
  | "channel-off-time"
  | "channel-duty-cycle"
  | "duty-cycle"
  | "max-interference"
  | "airtime-record"
  | "phase-check"
  | "calibration";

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
  /** `all`, and each channel by its frequency, so that a record still fits when the plan has changed. */
  readonly budgets = new Map<string, DutyBudget>();
  private readonly overall: DutyBudget | undefined;
  private readonly channels: (DutyBudget | undefined)[];

  constructor(
    private readonly limits: TransmitLimits,
    centresHz: readonly number[],
    longestMs: number,
  ) {
    const { dutyCycle, channelDutyCycle, channelOffMs, dutyWindowMs = DEFAULT_DUTY_WINDOW_MS } = limits;
    const budget = (name: string, duty: number | undefined): DutyBudget | undefined =>
      duty === undefined
        ? undefined
        : this.budgets.set(name, new DutyBudget(duty, dutyWindowMs, longestMs)).get(name);
    this.overall = budget("all", dutyCycle);
    // An off time needs the channel's books too, for the end of its last burst.
    this.channels = centresHz.map((hz) =>
      budget(`${hz}`, channelDutyCycle ?? (channelOffMs ? 1 : undefined)),
    );
  }

  budgetsOf(channel: number): DutyBudget[] {
    return [this.overall, this.channels[channel]].filter((budget) => budget !== undefined);
  }

  /** That of the credit over all channels. */
  fullness(timeMs: number): number {
    return this.overall?.fullness(timeMs) ?? 1;
  }

  /** The first limit that the transmission would break. Starting later than planned breaks none further. */
  brokenBy({ channel, startMs, durationMs }: Airtime): LimitName | undefined {
    const { maxDwellMs = Infinity, channelOffMs, channelDutyCycle } = this.limits;
    const own = this.channels[channel];
    if (durationMs > maxDwellMs) return "max-dwell";
    if (channelOffMs && startMs - own!.lastEndMs < channelOffMs) return "channel-off-time";
    if (channelDutyCycle !== undefined && !own!.allows(startMs, durationMs)) return "channel-duty-cycle";
    if (this.overall?.allows(startMs, durationMs) === false) return "duty-cycle";
    return undefined;
  }

  record({ channel, startMs, durationMs }: Airtime): void {
    for (const budget of this.budgetsOf(channel)) budget.spend(startMs, durationMs);
  }
}

import { DutyBudget } from "./duty-budget.js";
import { type Airtime, DEFAULT_DUTY_WINDOW_MS, type TransmitLimits } from "./limits.js";

/** A receiver finds a base station after about as many bursts as there are channels, so they must not be rare. */
const WANTED_GAP_MS = 2000;
const MOST_FOR_BEACONS = 1 / 3;

export interface PacerOptions {
  readonly limits: TransmitLimits;
  /** The channels that may be sent on. */
  readonly channelCount: number;
  /** Times in transmit mode. */
  readonly longestMs: number;
  readonly beaconMs: number;
}

/**
 * Chooses the slots in which a duty cycle is spent. Sending whenever there is credit falls into step with the
 * sequence, so the channels take turns. Where full bursts would be too rare, a part is set aside for beacons.
 * This is policy only: `TransmitLimiter` holds the limits.
 */
export class Pacer {
  private readonly forContent: DutyBudget | undefined;
  private readonly forBeacons: DutyBudget | undefined;
  private readonly channelCount: number;
  private burstCount = 0;
  /** By channel, the count just after its last burst. */
  private readonly lastTurns = new Map<number, number>();

  constructor({ limits, channelCount, longestMs, beaconMs }: PacerOptions) {
    const { dutyCycle = 1, channelDutyCycle = 1, dutyWindowMs = DEFAULT_DUTY_WINDOW_MS } = limits;
    const duty = Math.min(dutyCycle, channelCount * channelDutyCycle);
    const beaconDuty = Math.min(
      (1 / WANTED_GAP_MS - duty / longestMs) * beaconMs,
      MOST_FOR_BEACONS * duty,
      duty - longestMs / dutyWindowMs,
    );
    this.channelCount = channelCount;
    if (duty >= 1) return;
    this.forContent = new DutyBudget(duty - Math.max(0, beaconDuty), dutyWindowMs, longestMs);
    if (beaconDuty > 0) this.forBeacons = new DutyBudget(beaconDuty, Infinity, beaconMs);
  }

  /** After a restart it has no more in hand than the limits have. */
  setFullness(timeMs: number, fullness: number): void {
    for (const budget of [this.forContent, this.forBeacons]) budget?.setFullness(timeMs, fullness);
  }

  /** A beacon that stands in for content may not use what is being saved up for that. */
  allows(airtime: Airtime, isStandIn: boolean): boolean {
    if (this.forContent === undefined) return !isStandIn;
    return this.payerOf(airtime, isStandIn) !== undefined;
  }

  spend(airtime: Airtime, isStandIn: boolean): void {
    this.payerOf(airtime, isStandIn)?.spend(airtime.startMs, airtime.durationMs);
    this.lastTurns.set(airtime.channel, ++this.burstCount);
  }

  /** The more credit has built up, the less a channel need have waited, so that busy ones hold nothing up. */
  private payerOf({ channel, startMs, durationMs }: Airtime, isStandIn: boolean): DutyBudget | undefined {
    const waitedTurns = this.burstCount - (this.lastTurns.get(channel) ?? -Infinity);
    return [isStandIn ? undefined : this.forContent, this.forBeacons].find(
      (budget) =>
        budget?.allows(startMs, durationMs) &&
        waitedTurns >= Math.floor((this.channelCount - 1) * (1 - budget.fullness(startMs, durationMs))),
    );
  }
}

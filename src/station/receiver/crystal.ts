import type { ReceiverEvent } from "./events.js";

/** How far apart two crystals may be, with a little to spare. */
export const SEARCH_PPM = 125;
const SMOOTHING = 0.3;
/** Retuning the demodulator breaks its stream, so it is left alone within this of the estimate. */
const SLACK_PPM = 5;
/** A smaller error is not worth a setting, and a smaller change not worth saying again. */
const NOTEWORTHY_PPM = 30;

/** Where to listen: this far above the nominal frequencies, and at least so far to either side of that. */
export interface Aim {
  readonly ppm: number;
  readonly reachPpm: number;
}

const WIDE: Aim = { ppm: 0, reachPpm: SEARCH_PPM };

/** How much higher the base station's frequencies are than ours, as its bursts show. */
export class Crystal {
  /** Undefined until a burst has been heard. */
  ppm: number | undefined;
  private narrow = WIDE;
  private heardMs = -Infinity;
  private saidPpm = 0;

  constructor(
    /** After this much silence the next burst may come from another radio. */
    private readonly patienceMs: number,
    /** What the radio corrects already. */
    private readonly givenPpm: number,
    private readonly emit: (event: ReceiverEvent) => void,
  ) {}

  /** The same object for as long as nothing has to change. */
  aim(nowMs: number): Aim {
    return nowMs - this.heardMs < this.patienceMs ? this.narrow : WIDE;
  }

  noteBurst(burstPpm: number, nowMs: number): void {
    const before = this.ppm ?? Infinity;
    const ppm = Math.abs(burstPpm - before) < SLACK_PPM ? before + SMOOTHING * (burstPpm - before) : burstPpm;
    this.ppm = ppm;
    this.heardMs = nowMs;
    if (this.narrow === WIDE || Math.abs(ppm - this.narrow.ppm) > SLACK_PPM)
      this.narrow = { ppm, reachPpm: 0 };
    if (Math.abs(ppm - this.saidPpm) < NOTEWORTHY_PPM) return;
    this.saidPpm = ppm;
    const suggestedPpm = this.settingFor(ppm);
    const message =
      `The base station is heard ${Math.abs(ppm).toFixed(0)} ppm too ${ppm > 0 ? "high" : "low"}, which is now corrected. ` +
      `If its own crystal is right, this radio needs --ppm ${suggestedPpm}.`;
    this.emit({ event: "crystal-offset", ppm, suggestedPpm, message });
  }

  /** The `--ppm` with which a burst heard this far off would be on its channel. */
  settingFor(burstPpm: number): number {
    return Math.round(this.givenPpm - burstPpm) || 0;
  }
}

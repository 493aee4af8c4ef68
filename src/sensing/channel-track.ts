import type { QuietLevel } from "./quiet-level.js";
import { fromDb, toDb } from "./statistics.js";

/** A time in which a channel held a signal. */
export interface BusyInterval {
  readonly startS: number;
  readonly endS: number;
  /** The channel's centre. */
  readonly frequencyHz: number;
  readonly widthHz: number;
  /** While the signal was on, over the noise in the whole channel. */
  readonly snrDb: number;
  /** Its place among the samples of the input. */
  readonly startSample: number;
  readonly sampleCount: number;
}

export interface ChannelOccupancy {
  readonly frequencyHz: number;
  readonly widthHz: number;
  readonly observedS: number;
  readonly busyS: number;
  readonly intervalCount: number;
  /** The mean noise power in the channel, in dB of full scale. */
  readonly floorDb: number;
  /** Of the strongest interval, if there was one. */
  readonly highestSnrDb: number | undefined;
}

/** Where a run of consecutive samples begins, and how it is cut into segments. */
export interface RunLayout {
  readonly timeS: number;
  readonly firstSample: number;
  readonly sampleRateHz: number;
  readonly segmentSamples: number;
  /** A segment stands for the samples around its middle, so the first begins this far in. */
  readonly leadSamples: number;
}

/** A channel's power in consecutive segments, and 1 for each that holds a signal. */
export interface MarkedPowers {
  readonly powers: Float64Array;
  readonly marks: Uint8Array;
  readonly floor: QuietLevel;
  /** Where a signal never pauses: its power with the noise, and what stands out from that. */
  readonly steady?: { readonly level: number; readonly marksOnTop: Uint8Array };
}

const [BELOW, ON_TOP] = [0, 1];

/** In segments from the start of the run. */
interface OpenInterval {
  readonly first: number;
  end: number;
  snrSum: number;
  markedCount: number;
}

/** A signal's ramps lie under the threshold, and a weak one's edges are unsure: err towards busy. */
const GUARD_SEGMENTS = 5;

/** Joins the marked segments of one channel into intervals, and keeps its totals. */
export class ChannelTrack {
  /** Of the floor, as the latest segments had it. */
  extraVariance = 0;
  private run!: RunLayout;
  private segmentCount = 0;
  private longestGap = 0;
  /** The interval that is open, and the one on top of it where that is a steady signal. */
  private readonly open: (OpenInterval | undefined)[] = [undefined, undefined];
  private observedS = 0;
  private busyS = 0;
  private intervalCount = 0;
  private floorSum = 0;
  private highestSnrDb: number | undefined;

  constructor(
    readonly frequencyHz: number,
    private readonly widthHz: number,
    private readonly mergeGapS: number,
    private readonly onInterval: (interval: BusyInterval) => void,
  ) {}

  begin(run: RunLayout): void {
    this.run = run;
    this.segmentCount = 0;
    this.longestGap = Math.max(2 * GUARD_SEGMENTS, (this.mergeGapS * run.sampleRateHz) / run.segmentSamples);
  }

  /** Takes the next segments of the run. `bandShare` is the part of the capture that the channel has. */
  add({ powers, marks, floor, steady }: MarkedPowers, bandShare: number): void {
    const durationS = (marks.length * this.run.segmentSamples) / this.run.sampleRateHz;
    this.extraVariance = floor.extraVariance;
    this.observedS += durationS;
    this.floorSum += floor.level * bandShare * durationS;
    this.segmentCount += marks.length;
    const powerBelow = (at: number): number => (steady?.marksOnTop[at] ? steady.level : powers[at]!);
    this.join(BELOW, marks, (at) => powerBelow(at) / floor.level - 1);
    if (steady) this.join(ON_TOP, steady.marksOnTop, (at) => (powers[at]! - steady.level) / floor.level);
    for (const layer of [BELOW, ON_TOP]) this.closeIfOverBy(layer, this.segmentCount);
  }

  closeIntervals(): void {
    for (const layer of [BELOW, ON_TOP]) this.closeIfOverBy(layer, Infinity);
  }

  get occupancy(): ChannelOccupancy {
    const { frequencyHz, widthHz, observedS, busyS, intervalCount, highestSnrDb } = this;
    const floorDb = toDb(observedS > 0 ? this.floorSum / observedS : 0);
    return { frequencyHz, widthHz, observedS, busyS, intervalCount, floorDb, highestSnrDb };
  }

  private join(layer: number, marks: Uint8Array, snrAt: (at: number) => number): void {
    const base = this.segmentCount - marks.length;
    for (let at = marks.indexOf(1); at >= 0; at = marks.indexOf(1, at)) {
      this.closeIfOverBy(layer, base + at);
      const open = (this.open[layer] ??= { first: base + at, end: 0, snrSum: 0, markedCount: 0 });
      for (; marks[at] === 1; open.markedCount++) open.snrSum += snrAt(at++);
      open.end = base + at;
    }
  }

  private closeIfOverBy(layer: number, segment: number): void {
    const open = this.open[layer];
    if (open === undefined || segment - open.end <= this.longestGap) return;
    const { timeS, firstSample, sampleRateHz, segmentSamples, leadSamples } = this.run;
    const first = Math.max(0, open.first - GUARD_SEGMENTS);
    const end = Math.min(this.segmentCount, open.end + GUARD_SEGMENTS);
    const snrDb = toDb(Math.max(fromDb(-30), open.snrSum / open.markedCount));
    this.open[layer] = undefined;
    if (layer === BELOW) this.busyS += ((end - first) * segmentSamples) / sampleRateHz;
    this.intervalCount++;
    this.highestSnrDb = Math.max(snrDb, this.highestSnrDb ?? snrDb);
    const fromSample = first === 0 ? 0 : leadSamples + first * segmentSamples;
    const untilSample = leadSamples + end * segmentSamples;
    this.onInterval({
      startS: timeS + fromSample / sampleRateHz,
      endS: timeS + untilSample / sampleRateHz,
      frequencyHz: this.frequencyHz,
      widthHz: this.widthHz,
      snrDb,
      startSample: firstSample + fromSample,
      sampleCount: untilSample - fromSample,
    });
  }
}

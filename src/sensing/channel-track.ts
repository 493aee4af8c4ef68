import type { ScanFloor } from "./scan-floor.js";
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

/** Where a run of segments lies in the input. */
export interface Placement {
  readonly startS: number;
  readonly startSample: number;
  readonly segmentS: number;
  readonly segmentSamples: number;
}

interface OpenInterval {
  readonly startS: number;
  readonly startSample: number;
  endS: number;
  endSample: number;
  snrSum: number;
  segmentCount: number;
}

/** Joins the marked segments of one channel into intervals, and keeps its totals. */
export class ChannelTrack {
  private open: OpenInterval | undefined;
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

  /** `bandShare` is the part of the capture's bandwidth that the channel has. */
  add(powers: Float64Array, marks: Uint8Array, floor: ScanFloor, bandShare: number, place: Placement): void {
    for (let first = marks.indexOf(1); first >= 0;) {
      let end = first;
      let powerSum = 0;
      while (end < marks.length && marks[end] === 1) powerSum += powers[end++]!;
      const startS = place.startS + first * place.segmentS;
      this.closeIfOverBy(startS);
      const startSample = place.startSample + first * place.segmentSamples;
      this.open ??= { startS, startSample, endS: 0, endSample: 0, snrSum: 0, segmentCount: 0 };
      this.open.endS = place.startS + end * place.segmentS;
      this.open.endSample = place.startSample + end * place.segmentSamples;
      this.open.snrSum += powerSum / floor.level - (end - first);
      this.open.segmentCount += end - first;
      first = marks.indexOf(1, end);
    }
    const durationS = marks.length * place.segmentS;
    this.closeIfOverBy(place.startS + durationS);
    this.observedS += durationS;
    this.floorSum += floor.level * bandShare * durationS;
  }

  closeInterval(): void {
    if (this.open === undefined) return;
    const { startS, endS, startSample, endSample, snrSum, segmentCount } = this.open;
    this.open = undefined;
    const snrDb = toDb(Math.max(fromDb(-30), snrSum / segmentCount));
    this.busyS += endS - startS;
    this.intervalCount++;
    this.highestSnrDb = Math.max(snrDb, this.highestSnrDb ?? snrDb);
    const { frequencyHz, widthHz } = this;
    this.onInterval({
      startS,
      endS,
      frequencyHz,
      widthHz,
      snrDb,
      startSample,
      sampleCount: endSample - startSample,
    });
  }

  get occupancy(): ChannelOccupancy {
    const { frequencyHz, widthHz, observedS, busyS, intervalCount, highestSnrDb } = this;
    const floorDb = toDb(observedS > 0 ? this.floorSum / observedS : 0);
    return { frequencyHz, widthHz, observedS, busyS, intervalCount, floorDb, highestSnrDb };
  }

  private closeIfOverBy(timeS: number): void {
    // The nanosecond keeps rounding from cutting a signal where two batches meet.
    if (this.open !== undefined && timeS - this.open.endS > this.mergeGapS + 1e-9) this.closeInterval();
  }
}

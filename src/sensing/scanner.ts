import type { Samples } from "../runtime/samples.js";
import { BatchJudge, type BatchJudgeOptions, type WatchedChannel } from "./batch-judge.js";
import { type BusyInterval, type ChannelOccupancy, ChannelTrack } from "./channel-track.js";
import { checkFalseAlarmRate, MIN_SEGMENTS } from "./detector.js";
import { ScanBatch } from "./scan-batch.js";

export interface ScannerOptions extends BatchJudgeOptions {
  /** Signals no further apart are one interval. */
  readonly mergeGapMs: number;
  /** How far the scanner looks ahead for the floor, and so how late intervals are reported. */
  readonly lookAheadS: number;
}

/** Where a run of consecutive samples begins. */
export interface RunStart {
  readonly tunedHz: number;
  readonly channelCentresHz: readonly number[];
  readonly timeS: number;
  readonly firstSample: number;
}

/**
 * Finds when channels were busy. It measures as the EnergyDetector does and has the same floor, but need
 * not answer at once: it shows the floor only the quietest moments ahead, and resolves time to one segment.
 */
export class Scanner {
  private readonly batch: ScanBatch;
  private readonly judge: BatchJudge;
  private readonly tracks = new Map<number, ChannelTrack>();
  private watched: WatchedChannel[] = [];
  private tunedHz = 0;
  private rowsDone = 0;
  private finished: BusyInterval[] = [];

  constructor(private readonly options: ScannerOptions) {
    checkFalseAlarmRate(options.falseAlarmRate);
    this.batch = new ScanBatch(options, options.lookAheadS);
    this.judge = new BatchJudge(this.batch, options);
  }

  /** Starts a run: the first, or one after a retune or a gap. Channels outside the capture are passed over. */
  begin(run: RunStart): void {
    this.endRun();
    this.rowsDone = 0;
    this.tunedHz = run.tunedHz;
    const channels = this.batch.restart(run.channelCentresHz.map((centreHz) => centreHz - run.tunedHz));
    this.watched = channels.flatMap((bins, index) =>
      bins === undefined ? [] : [{ bins, track: this.trackOf(run.channelCentresHz[index]!) }],
    );
    const { size, hop } = this.batch.spectrometer;
    const segments = { segmentSamples: hop, leadSamples: (size - hop) / 2 };
    for (const { track } of this.watched) track.begin({ ...run, ...this.options, ...segments });
  }

  push(samples: Samples): void {
    for (let rest = samples; rest.length > 0 && this.watched.length > 0;) {
      rest = this.batch.take(rest);
      if (this.batch.isFull) this.judgeBatch();
    }
  }

  /** Judges what is left of the run, and ends its intervals. */
  endRun(): void {
    this.judgeBatch();
    for (const { track } of this.watched) track.closeIntervals();
    this.watched = [];
  }

  /** The intervals that have ended since the last call, by start time. */
  takeIntervals(): BusyInterval[] {
    const intervals = this.finished.sort((one, other) => one.startS - other.startS);
    this.finished = [];
    return intervals;
  }

  /** Of each channel seen so far, by frequency. */
  get occupancy(): ChannelOccupancy[] {
    const totals = [...this.tracks.values()]
      .map((track) => track.occupancy)
      .filter(({ observedS }) => observedS > 0);
    return totals.sort((one, other) => one.frequencyHz - other.frequencyHz);
  }

  /** A shorter run is passed over. */
  get leastSampleCount(): number {
    const { size, hop } = this.batch.spectrometer;
    return size + (MIN_SEGMENTS - 1) * hop;
  }

  close(): void {
    this.batch.spectrometer.close();
  }

  private trackOf(centreHz: number): ChannelTrack {
    const { channelWidthHz, mergeGapMs } = this.options;
    const onInterval = (interval: BusyInterval): void => void this.finished.push(interval);
    const track =
      this.tracks.get(centreHz) ?? new ChannelTrack(centreHz, channelWidthHz, mergeGapMs / 1e3, onInterval);
    this.tracks.set(centreHz, track);
    return track;
  }

  private judgeBatch(): void {
    const { rowCount } = this.batch.spectrometer;
    if (this.watched.length === 0 || rowCount < (this.rowsDone === 0 ? MIN_SEGMENTS : 1)) return;
    this.batch.endSlice();
    this.judge.judge(this.tunedHz, this.watched);
    this.rowsDone += rowCount;
    this.batch.clear();
  }
}

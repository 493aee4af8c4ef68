import { markBusy, type MarkingRule } from "./busy-marks.js";
import { type CaptureShape, type ChannelBins, widthOf } from "./channel-bins.js";
import { type BusyInterval, type ChannelOccupancy, ChannelTrack } from "./channel-track.js";
import { levelOut } from "./common-rise.js";
import { checkFalseAlarmRate, MIN_SEGMENTS } from "./detector.js";
import { FloorMemory } from "./floor-memory.js";
import { NoiseProfile } from "./noise-profile.js";
import { ScanBatch } from "./scan-batch.js";
import { findFloor } from "./scan-floor.js";
import { fromDb, meanOf } from "./statistics.js";

export interface ScannerOptions extends CaptureShape {
  /** The chance that 50 ms of noise in a channel gives an interval. */
  readonly falseAlarmRate: number;
  /** Weaker signals are passed over, since a real floor moves that much. */
  readonly leastSnrDb: number;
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

const FALSE_ALARM_WINDOW_S = 0.05;

interface WatchedChannel {
  readonly bins: ChannelBins;
  readonly track: ChannelTrack;
  readonly memory: FloorMemory;
}

/**
 * Finds when channels were busy. It measures as the EnergyDetector does and holds the floor to the same
 * bounds, but need not answer at once: it looks ahead for the floor, and resolves time to one segment.
 */
export class Scanner {
  private readonly batch: ScanBatch;
  private readonly profile: NoiseProfile;
  private readonly rule: MarkingRule;
  private readonly tracks = new Map<number, ChannelTrack>();
  private readonly memories = new Map<string, FloorMemory>();
  private watched: WatchedChannel[] = [];
  private rowsDone = 0;
  private finished: BusyInterval[] = [];
  private powers = new Float64Array(0);
  private sums = new Float64Array(0);
  private marks = new Uint8Array(0);

  constructor(private readonly options: ScannerOptions) {
    checkFalseAlarmRate(options.falseAlarmRate);
    this.batch = new ScanBatch(options, options.lookAheadS);
    const { size, hop } = this.batch.spectrometer;
    this.profile = new NoiseProfile(size, options);
    this.rule = {
      falseAlarmRate: options.falseAlarmRate,
      windowSegments: (FALSE_ALARM_WINDOW_S * options.sampleRateHz) / hop,
      leastSnr: fromDb(options.leastSnrDb),
    };
  }

  /** Starts a run: the first, or one after a retune or a gap. Channels outside the capture are passed over. */
  begin(run: RunStart): void {
    this.endRun();
    this.rowsDone = 0;
    const channels = this.batch.restart(run.channelCentresHz.map((centreHz) => centreHz - run.tunedHz));
    this.watched = channels.flatMap((bins, index) =>
      bins === undefined ? [] : [this.watch(run.tunedHz, run.channelCentresHz[index]!, bins)],
    );
    const { size, hop } = this.batch.spectrometer;
    const { timeS, firstSample } = run;
    const segments = {
      sampleRateHz: this.options.sampleRateHz,
      segmentSamples: hop,
      leadSamples: (size - hop) / 2,
    };
    for (const { track } of this.watched) track.begin({ timeS, firstSample, ...segments });
  }

  push(samples: Int8Array | Float32Array): void {
    for (let rest = samples; rest.length > 0 && this.watched.length > 0;) {
      rest = this.batch.take(rest);
      if (this.batch.isFull) this.judgeBatch();
    }
  }

  /** Judges what is left of the run, and ends its intervals. */
  endRun(): void {
    this.judgeBatch();
    for (const { track } of this.watched) track.closeInterval();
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

  private watch(tunedHz: number, centreHz: number, bins: ChannelBins): WatchedChannel {
    const { channelWidthHz, mergeGapMs } = this.options;
    const track =
      this.tracks.get(centreHz) ??
      new ChannelTrack(centreHz, channelWidthHz, mergeGapMs / 1e3, (interval) =>
        this.finished.push(interval),
      );
    this.tracks.set(centreHz, track);
    const key = `${tunedHz} ${centreHz}`;
    const memory = this.memories.get(key) ?? new FloorMemory();
    this.memories.set(key, memory);
    return { bins, track, memory };
  }

  private judgeBatch(): void {
    const { batch, profile } = this;
    const { rowCount, size } = batch.spectrometer;
    if (this.watched.length === 0 || rowCount < (this.rowsDone === 0 ? MIN_SEGMENTS : 1)) return;
    batch.endSlice();
    const quiet = batch.quietSpectrum();
    profile.measure(quiet.spectrum, quiet.segmentCount);
    const background = profile.background()?.level ?? 0;
    const rises = batch.risesOver(quiet);
    const dc = batch.dcOffset();
    const { powers, sums, marks } = this.scratch(rowCount);

    for (const { bins, track, memory } of this.watched) {
      const evidence = { ceiling: profile.ceiling(bins), likelyNoise: profile.likelyNoise(bins), background };
      const binCount = batch.readChannel(bins, dc, evidence.likelyNoise, powers);
      const floor = memory.settle(findFloor(powers, binCount), evidence);
      levelOut(powers, rises, meanOf(quiet.spectrum, bins.first, bins.end) / floor.level);
      markBusy(powers, binCount, floor, this.rule, marks, sums);
      track.add(powers, marks, floor, widthOf(bins) / size);
    }
    this.rowsDone += rowCount;
    batch.clear();
  }

  private scratch(length: number): { powers: Float64Array; sums: Float64Array; marks: Uint8Array } {
    if (this.powers.length < length) {
      this.powers = new Float64Array(length);
      this.sums = new Float64Array(length + 1);
      this.marks = new Uint8Array(length);
    }
    return {
      powers: this.powers.subarray(0, length),
      sums: this.sums,
      marks: this.marks.subarray(0, length),
    };
  }
}

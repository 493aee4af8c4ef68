import type { Samples } from "../runtime/samples.js";
import { markBusy, type MarkingRule } from "./busy-marks.js";
import { type CaptureShape, type ChannelBins, widthOf } from "./channel-bins.js";
import { type BusyInterval, type ChannelOccupancy, ChannelTrack } from "./channel-track.js";
import type { ChannelFloor } from "./channel-floor.js";
import { channelPowers, dcOffset } from "./channel-power.js";
import { commonRise, levelOut } from "./common-rise.js";
import { checkFalseAlarmRate, MIN_SEGMENTS } from "./detector.js";
import { NoiseFloor } from "./noise-floor.js";
import { findQuietLevel, type QuietLevel } from "./quiet-level.js";
import { ScanBatch } from "./scan-batch.js";
import { independentSamples } from "./spectrometer.js";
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
/** Stands for the floor of a recording without noise. */
const SILENCE = 1e-20;

/**
 * Finds when channels were busy. It measures as the EnergyDetector does and has the same floor, but need
 * not answer at once: it shows the floor only the quietest moments ahead, and resolves time to one segment.
 */
export class Scanner {
  private readonly batch: ScanBatch;
  private readonly noise: NoiseFloor;
  private readonly rule: MarkingRule;
  private readonly tracks = new Map<number, ChannelTrack>();
  private watched: { readonly bins: ChannelBins; readonly track: ChannelTrack }[] = [];
  private tunedHz = 0;
  private rowsDone = 0;
  private finished: BusyInterval[] = [];
  private powers = new Float64Array(0);
  private sums = new Float64Array(0);
  private marks = new Uint8Array(0);

  constructor(private readonly options: ScannerOptions) {
    checkFalseAlarmRate(options.falseAlarmRate);
    this.batch = new ScanBatch(options, options.lookAheadS);
    const { size, hop } = this.batch.spectrometer;
    this.noise = new NoiseFloor(size, options, { falseAlarmRate: options.falseAlarmRate, looksAhead: true });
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

  private trackOf(centreHz: number): ChannelTrack {
    const { channelWidthHz, mergeGapMs } = this.options;
    const onInterval = (interval: BusyInterval): void => void this.finished.push(interval);
    const track =
      this.tracks.get(centreHz) ?? new ChannelTrack(centreHz, channelWidthHz, mergeGapMs / 1e3, onInterval);
    this.tracks.set(centreHz, track);
    return track;
  }

  private judgeBatch(): void {
    const { batch } = this;
    const { spectrometer, slices } = batch;
    const { rowCount, size } = spectrometer;
    if (this.watched.length === 0 || rowCount < (this.rowsDone === 0 ? MIN_SEGMENTS : 1)) return;
    batch.endSlice();
    const quiet = batch.quietSpectrum();
    this.noise.measure(this.tunedHz, quiet, meanOf(quiet.spectrum) > 0);
    const rises = slices.map((slice) => commonRise(slice, quiet));
    const dc = dcOffset(spectrometer);
    if (this.powers.length < rowCount) {
      this.powers = new Float64Array(rowCount);
      this.sums = new Float64Array(rowCount + 1);
      this.marks = new Uint8Array(rowCount);
    }
    const [powers, marks] = [this.powers.subarray(0, rowCount), this.marks.subarray(0, rowCount)];

    for (const { bins, track } of this.watched) {
      const known = this.noise.of(track.frequencyHz, bins);
      const binCount = Math.min(
        ...slices.map((slice) => channelPowers(spectrometer, slice, bins, dc, known.level, powers)),
      );
      const variance = 1 / independentSamples(binCount, quiet.segmentCount);
      const floor = settle(findQuietLevel(powers, binCount), variance, known, track.extraVariance);
      levelOut(powers, slices, rises, meanOf(quiet.spectrum, bins.first, bins.end) / floor.level);
      markBusy(powers, binCount, floor, this.rule, marks, this.sums);
      track.add(powers, marks, floor, widthOf(bins) / size);
    }
    this.rowsDone += rowCount;
    batch.clear();
  }
}

/** The quietest moments of a batch are its floor, unless they hold a signal that never paused. */
function settle(
  found: QuietLevel | undefined,
  variance: number,
  known: ChannelFloor,
  extraVariance: number,
): QuietLevel {
  const expected = { level: Math.max(SILENCE, known.level), extraVariance };
  if (found === undefined) return expected;
  const isFloor = found.level <= known.threshold(variance);
  known.observe(found.level, variance, true);
  if (!isFloor) return expected;
  return {
    ...found,
    extraVariance: Math.max(found.extraVariance, (found.extraVariance + extraVariance) / 2),
  };
}

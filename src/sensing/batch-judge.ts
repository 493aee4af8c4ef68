import { markBusy, type MarkingRule } from "./busy-marks.js";
import { type CaptureShape, type ChannelBins, widthOf } from "./channel-bins.js";
import type { ChannelFloor } from "./channel-floor.js";
import { channelPowers, dcOffset } from "./channel-power.js";
import type { ChannelTrack, MarkedPowers } from "./channel-track.js";
import { commonRise, levelOut } from "./common-rise.js";
import { GainFollower } from "./gain-follower.js";
import { NoiseFloor } from "./noise-floor.js";
import { findQuietLevel, type QuietLevel } from "./quiet-level.js";
import { quietSpectrum, type ScanBatch } from "./scan-batch.js";
import { independentSamples, type Slice } from "./spectrometer.js";
import { fromDb, meanOf, toDb } from "./statistics.js";

export interface BatchJudgeOptions extends CaptureShape {
  /** The chance that 50 ms of noise in a channel gives an interval. */
  readonly falseAlarmRate: number;
  /** Weaker signals are passed over, since a real floor moves that much. */
  readonly leastSnrDb: number;
  /** Give it if an AGC may have been at work. Without it, noise that falls later was a wide signal. */
  readonly onGainFall?: (fallDb: number) => void;
}

export interface WatchedChannel {
  readonly bins: ChannelBins;
  readonly track: ChannelTrack;
}

const FALSE_ALARM_WINDOW_S = 0.05;
/** Stands for the floor of a recording without noise. */
const SILENCE = 1e-20;
/** The noise at full gain is the least in this time from the start. */
const OPENING_S = 0.03;
/** A signal is steady if it is on for this share of a batch, and its power varies by less than this. */
const STEADY = { share: 0.95, extraVariance: 0.02 };
/** On top of a steady signal, another counts from this share of its power: it may fade a little. */
const LEAST_ON_TOP = 0.5;

/** Marks the signals in a batch, channel by channel. */
export class BatchJudge {
  private readonly noise: NoiseFloor;
  private readonly rule: MarkingRule;
  private readonly gains = new Map<number, GainFollower>();
  private memory = scratchFor(0);

  constructor(
    private readonly batch: ScanBatch,
    private readonly options: BatchJudgeOptions,
  ) {
    const { size, hop } = batch.spectrometer;
    const { falseAlarmRate, sampleRateHz, leastSnrDb } = options;
    this.noise = new NoiseFloor(size, options, { falseAlarmRate, looksAhead: true });
    this.rule = {
      falseAlarmRate,
      windowSegments: (FALSE_ALARM_WINDOW_S * sampleRateHz) / hop,
      leastSnr: fromDb(leastSnrDb),
    };
  }

  judge(tunedHz: number, channels: readonly WatchedChannel[]): void {
    const { spectrometer, slices } = this.batch;
    const { rowCount, size } = spectrometer;
    const gaps = this.batch.findGaps();
    const whole = slices.filter((slice) => !within(gaps, slice).includes(1));
    const changing = this.undoGainFalls(tunedHz, whole);
    const sure = whole.filter((slice) => !changing.has(slice));
    const quiet = quietSpectrum(sure.length > 0 ? sure : slices);
    this.noise.measure(tunedHz, quiet, meanOf(quiet.spectrum) > 0);
    const rises = slices.map((slice) => commonRise(slice, quiet));
    const dc = dcOffset(spectrometer, gaps);
    if (this.memory.powers.length < rowCount) this.memory = scratchFor(rowCount);
    const powers = this.memory.powers.subarray(0, rowCount);
    const quietLevel = (binCount: number): QuietLevel | undefined => {
      const surePowers = changing.size > 0 && sure.length > 0 ? powers.slice() : powers;
      if (surePowers !== powers) for (const slice of changing) within(surePowers, slice).fill(0);
      return findQuietLevel(surePowers, binCount);
    };

    for (const { bins, track } of channels) {
      const known = this.noise.of(track.frequencyHz, bins);
      const binCount = Math.min(
        ...slices.map((slice) => channelPowers(spectrometer, slice, bins, dc, known.level, powers)),
      );
      for (let row = gaps.indexOf(1); row >= 0; row = gaps.indexOf(1, row + 1)) powers[row] = 0;
      const found = quietLevel(binCount);
      const floor = settle(
        found,
        1 / independentSamples(binCount, quiet.segmentCount),
        known,
        track.extraVariance,
      );
      levelOut(powers, slices, rises, meanOf(quiet.spectrum, bins.first, bins.end) / floor.level);
      track.add(this.mark(powers, binCount, floor, found), widthOf(bins) / size);
    }
  }

  private mark(powers: Float64Array, binCount: number, floor: QuietLevel, found?: QuietLevel): MarkedPowers {
    const { rule, memory } = this;
    const marks = memory.marks.subarray(0, powers.length);
    markBusy(powers, binCount, floor, rule, marks, memory.sums);
    const isSteady =
      found && found.level > floor.level * (1 + rule.leastSnr) && found.extraVariance < STEADY.extraVariance;
    if (!isSteady || meanOf(marks) < STEADY.share) return { powers, marks, floor };
    const marksOnTop = memory.marksOnTop.subarray(0, powers.length);
    const leastSnr = Math.max(LEAST_ON_TOP, (rule.leastSnr * floor.level) / found.level);
    markBusy(powers, binCount, found, { ...rule, leastSnr }, marksOnTop, memory.sums);
    return { powers, marks, floor, steady: { level: found.level, marksOnTop } };
  }

  /** Brings slices back to full gain. Returns those in which it was changing, which say nothing of the floor. */
  private undoGainFalls(tunedHz: number, slices: readonly Slice[]): Set<Slice> {
    const { onGainFall, sampleRateHz } = this.options;
    const changing = new Set<Slice>();
    if (onGainFall === undefined || slices.length === 0) return changing;
    const sliceS = (slices[0]!.segmentCount * this.batch.spectrometer.hop) / sampleRateHz;
    if (!this.gains.has(tunedHz)) this.gains.set(tunedHz, new GainFollower(Math.ceil(OPENING_S / sliceS)));
    const gains = this.gains.get(tunedHz)!.gainsOf(slices);
    if (gains === undefined) return changing;
    for (const [index, slice] of slices.entries()) {
      // The gain may change within a slice, and a part that is raised too far would be a signal.
      const near = gains.slice(Math.max(0, index - 1), index + 2);
      const highest = Math.max(...near);
      if (highest < 1) this.batch.amplify(slice, 1 / highest);
      if (highest > 1.2 * Math.min(...near)) changing.add(slice);
    }
    onGainFall(-toDb(Math.min(...gains)));
    return changing;
  }
}

function scratchFor(
  length: number,
): Record<"powers" | "sums", Float64Array> & Record<"marks" | "marksOnTop", Uint8Array> {
  const [marks, marksOnTop] = [new Uint8Array(length), new Uint8Array(length)];
  return { powers: new Float64Array(length), sums: new Float64Array(length + 1), marks, marksOnTop };
}

function within<Values extends Uint8Array | Float64Array>(
  values: Values,
  { firstRow, segmentCount }: Slice,
): Values {
  return values.subarray(firstRow, firstRow + segmentCount) as Values;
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

import type { Recording } from "../../recording/open-recording.js";
import type { Samples } from "../../runtime/samples.js";
import { formatHz } from "../../runtime/units.js";
import { type CaptureShape, narrowestChannelHz } from "../../sensing/channel-bins.js";
import type { BusyInterval, ChannelOccupancy } from "../../sensing/channel-track.js";
import { refuse } from "../../options/mistakes.js";

export interface CaptureBlock {
  /** Interleaved I, Q. The memory is reused for the next block. */
  readonly samples: Samples;
  readonly tunedHz: number;
  readonly timeS: number;
  readonly firstSample: number;
  /** True for the first block, and after each retune or gap. */
  readonly startsRun: boolean;
  /** True within a sweep over several tunings, but for its first block. */
  readonly midSweep: boolean;
}

/** Samples to sense, from a recording or a radio. */
export interface Capture {
  readonly shape: CaptureShape;
  /** The centres of the channels that each tuning covers. */
  readonly channelsByTuning: ReadonlyMap<number, readonly number[]>;
  /** False if each tuning as a whole is one channel. */
  readonly isDivided: boolean;
  /** Whether samples come at the pace of a radio, so that answers should not wait long. */
  readonly isLive: boolean;
  readonly startTime: Date | undefined;
  readonly expectedS: number | undefined;
  readonly recording?: Recording;
  blocks(stop: AbortSignal): AsyncIterable<CaptureBlock>;
  close(): Promise<void>;
}

/** One of the command's outputs. */
export interface Report {
  addSamples?(block: CaptureBlock): void;
  addIntervals?(intervals: readonly BusyInterval[]): void;
  finish(occupancy: readonly ChannelOccupancy[]): void | Promise<void>;
}

export type Warn = (message: string) => void;

export function checkChannelWidth({ sampleRateHz, channelWidthHz }: CaptureShape): void {
  const narrowestHz = narrowestChannelHz(sampleRateHz);
  if (channelWidthHz >= narrowestHz) return;
  refuse(`--channels: At this sample rate a channel must be at least ${formatHz(narrowestHz)} wide.`);
}

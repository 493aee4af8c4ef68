import type { Recording, RecordingBlock } from "../../recording/open-recording.js";
import { SassError } from "../../runtime/errors.js";
import { formatHz } from "../../runtime/units.js";
import type { StationNotes } from "./station-notes.js";

/** How to listen to one segment of a recording. */
export interface Listening {
  /** The channels of each demodulator, from the centre of the samples. */
  readonly combsHz: readonly (readonly number[])[];
  /** Whether to try the bursts that the segment's end cuts off. */
  readonly flushes: boolean;
}

export type ChannelChoice = (firstBlock: RecordingBlock) => Listening;

/** The modem finds a carrier this far from a channel's centre. */
const PULL_IN_HZ = 50e3;
const HALF_BURST_WIDTH_HZ = 75e3;

/** The channels given, or else those that the recording station listened to, or else the whole band. */
export function channelChoice(
  { sampleRateHz, frequencyHz, tuningsHz }: Recording,
  notes: StationNotes,
  centresHz: readonly number[] | undefined,
): ChannelChoice {
  if (centresHz === undefined) {
    const wholeBand = { combsHz: combsOver(sampleRateHz), flushes: true };
    return ({ firstSample }) => {
      const hop = notes.hops.get(firstSample);
      // A receiver gives up a burst when it hops, and its recording must give the same messages.
      return hop === undefined ? wholeBand : { combsHz: [hop.offsetsHz], flushes: hop.wasTransmitted };
    };
  }

  if (frequencyHz === undefined) {
    const fix = "Give --frequency, or leave out --channels to search the whole band.";
    throw new SassError("usage", `--channels needs the recording's frequency, which is unknown. ${fix}`);
  }
  const offsetsAt = (tunedHz: number): number[] =>
    centresHz.map((centreHz) => centreHz - tunedHz).filter((hz) => Math.abs(hz) < sampleRateHz / 2);
  if (tuningsHz.every((tunedHz) => offsetsAt(tunedHz ?? frequencyHz).length === 0)) {
    const band = `${formatHz(frequencyHz - sampleRateHz / 2)} to ${formatHz(frequencyHz + sampleRateHz / 2)}`;
    throw new SassError(
      "usage",
      `None of the channels lies in the recording, which covers ${band}${tuningsHz.length > 1 ? " at first" : ""}. Check --channels and --frequency.`,
    );
  }
  return (block) => ({ combsHz: withoutEmpty([offsetsAt(block.frequencyHz ?? frequencyHz)]), flushes: true });
}

/**
 * Channels every 100 kHz from 0 Hz, dealt in turn to two demodulators. One alone gives each burst to its
 * nearest channel, and in noise two channels can each leave a burst on their border to the other.
 */
function combsOver(sampleRateHz: number): number[][] {
  const stepHz = 2 * PULL_IN_HZ;
  const lastStep = Math.ceil((sampleRateHz / 2 - HALF_BURST_WIDTH_HZ - PULL_IN_HZ) / stepHz);
  const steps = Array.from({ length: 2 * Math.max(0, lastStep) + 1 }, (_, index) => index - lastStep);
  const combOf = (parity: number): number[] =>
    steps.filter((step) => Math.abs(step) % 2 === parity).map((step) => step * stepHz);
  return withoutEmpty([combOf(0), combOf(1)]);
}

function withoutEmpty(combsHz: number[][]): number[][] {
  return combsHz.filter((offsetsHz) => offsetsHz.length > 0);
}

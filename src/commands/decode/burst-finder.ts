import type { Recording, RecordingBlock } from "../../recording/open-recording.js";
import { SassError } from "../../runtime/errors.js";
import { formatHz } from "../../runtime/units.js";
import { SEARCH_PPM } from "../../station/receiver/crystal.js";
import { Demodulator } from "../../waveforms/demodulator.js";
import type { BurstQuality, ReceivedBurst } from "../../waveforms/waveform.js";
import type { Hop, StationNotes } from "./station-notes.js";

/** A burst with a good CRC, placed in the recording. */
export interface FoundBurst extends Omit<BurstQuality, "carrierOffsetHz" | "constellation"> {
  readonly bytes: Uint8Array;
  readonly startS: number;
  /** Of its carrier from the centre of the samples. */
  readonly offsetHz: number;
  readonly frequencyHz?: number;
}

const WHOLE_BAND: Hop = { offsetsHz: [0], flushes: true };

/** Listens to the channels given, or else to those that the recording station did, or else to the whole band. */
export class BurstFinder {
  private readonly demodulator: Demodulator;
  private segment: (Hop & Pick<RecordingBlock, "timeS" | "frequencyHz">) | undefined;

  constructor(
    private readonly recording: Recording,
    private readonly notes: StationNotes,
    private readonly centresHz: readonly number[] | undefined,
    widthHz: number,
  ) {
    if (centresHz !== undefined) this.checkChannels();
    const { sampleRateHz } = recording;
    this.demodulator = new Demodulator({ sampleRateHz, offsetsHz: [0], widthHz });
  }

  push(block: RecordingBlock): FoundBurst[] {
    const ended = block.startsSegment ? this.endSegment() : [];
    if (block.startsSegment) {
      const hop =
        this.centresHz === undefined
          ? (this.notes.hops.get(block.firstSample) ?? WHOLE_BAND)
          : { offsetsHz: this.offsetsAt(block.frequencyHz), flushes: true };
      const { timeS, frequencyHz } = block;
      this.segment = hop.offsetsHz.length > 0 ? { ...hop, timeS, frequencyHz } : undefined;
      const reachHz = hop === WHOLE_BAND ? Infinity : SEARCH_PPM * 1e-6 * (frequencyHz ?? 0);
      if (this.segment) this.demodulator.reset(hop.offsetsHz, reachHz);
    }
    return this.segment ? [...ended, ...this.place(this.demodulator.push(block.samples))] : ended;
  }

  endSegment(): FoundBurst[] {
    return this.segment?.flushes ? this.place(this.demodulator.flush()) : [];
  }

  close(): void {
    this.demodulator.close();
  }

  private place(bursts: ReceivedBurst[]): FoundBurst[] {
    const { offsetsHz, timeS, frequencyHz: tunedHz } = this.segment!;
    return bursts
      .sort((first, second) => first.startSample - second.startSample)
      .map(({ startSample, sampleCount, offsetIndex, carrierOffsetHz, constellation, ...rest }) => {
        const startS = timeS + startSample / this.recording.sampleRateHz;
        const offsetHz = offsetsHz[offsetIndex]! + carrierOffsetHz;
        const frequencyHz = tunedHz === undefined ? undefined : tunedHz + offsetHz;
        return { ...rest, startS, offsetHz, frequencyHz };
      });
  }

  private offsetsAt(tunedHz = this.recording.frequencyHz!): number[] {
    const offsetsHz = this.centresHz!.map((centreHz) => centreHz - tunedHz);
    return offsetsHz.filter((hz) => Math.abs(hz) < this.recording.sampleRateHz / 2);
  }

  private checkChannels(): void {
    const { sampleRateHz, frequencyHz, tuningsHz } = this.recording;
    if (frequencyHz === undefined) {
      const fix = "Give --frequency, or leave out --channels to search the whole band.";
      throw new SassError("usage", `--channels needs the recording's frequency, which is unknown. ${fix}`);
    }
    if (tuningsHz.some((tunedHz) => this.offsetsAt(tunedHz).length > 0)) return;
    const band = `${formatHz(frequencyHz - sampleRateHz / 2)} to ${formatHz(frequencyHz + sampleRateHz / 2)}`;
    throw new SassError(
      "usage",
      `None of the channels lies in the recording, which covers ${band}${tuningsHz.length > 1 ? " at first" : ""}. Check --channels and --frequency.`,
    );
  }
}

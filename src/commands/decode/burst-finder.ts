import { Demodulator, type ReceivedBurst } from "../../waveforms/gmsk/demodulator.js";
import type { RecordingBlock } from "../../recording/open-recording.js";
import type { ChannelChoice, Listening } from "./channel-choice.js";

/** A burst with a good CRC, placed in the recording. */
export interface FoundBurst extends Pick<ReceivedBurst, "bytes" | "snrDb" | "levelDbfs"> {
  readonly startS: number;
  /** Of its carrier from the centre of the samples. */
  readonly offsetHz: number;
  readonly frequencyHz?: number;
}

/** Equal bursts that begin this close together are one, heard on two channels. */
const SAME_BURST_S = 1e-3;
const REMEMBERED_BURSTS = 64;

/** Runs the modem over a recording's blocks, and gives each burst once. */
export class BurstFinder {
  private readonly demodulators: Demodulator[] = [];
  private readonly recent: FoundBurst[] = [];
  private segment: Listening & Pick<RecordingBlock, "timeS" | "frequencyHz"> = {
    combsHz: [],
    flushes: false,
    timeS: 0,
  };

  constructor(
    private readonly sampleRateHz: number,
    private readonly choose: ChannelChoice,
  ) {}

  push(block: RecordingBlock): FoundBurst[] {
    const ended = block.startsSegment ? this.endSegment() : [];
    if (block.startsSegment) this.startSegment(block);
    return [...ended, ...this.gather((demodulator) => demodulator.push(block.samples))];
  }

  endSegment(): FoundBurst[] {
    return this.segment.flushes ? this.gather((demodulator) => demodulator.flush()) : [];
  }

  close(): void {
    for (const demodulator of this.demodulators) demodulator.close();
  }

  private startSegment(block: RecordingBlock): void {
    this.segment = { ...this.choose(block), timeS: block.timeS, frequencyHz: block.frequencyHz };
    for (const [index, offsetsHz] of this.segment.combsHz.entries()) {
      this.demodulators[index]?.reset(offsetsHz);
      this.demodulators[index] ??= new Demodulator({ sampleRateHz: this.sampleRateHz, offsetsHz });
    }
  }

  private gather(take: (demodulator: Demodulator) => ReceivedBurst[]): FoundBurst[] {
    const { combsHz, timeS, frequencyHz: tunedHz } = this.segment;
    const bursts = combsHz.flatMap((offsetsHz, index) =>
      take(this.demodulators[index]!).map((burst): FoundBurst => {
        const { bytes, snrDb, levelDbfs } = burst;
        const startS = timeS + burst.startSample / this.sampleRateHz;
        const offsetHz = offsetsHz[burst.offsetIndex]! + burst.carrierOffsetHz;
        const frequencyHz = tunedHz === undefined ? undefined : tunedHz + offsetHz;
        return { bytes, snrDb, levelDbfs, startS, offsetHz, frequencyHz };
      }),
    );
    return bursts.sort((first, second) => first.startS - second.startS).filter((burst) => this.isNew(burst));
  }

  private isNew(burst: FoundBurst): boolean {
    const isSame = ({ startS, bytes }: FoundBurst): boolean =>
      Math.abs(startS - burst.startS) < SAME_BURST_S && Buffer.compare(bytes, burst.bytes) === 0;
    if (this.recent.some(isSame)) return false;
    if (this.recent.push(burst) > REMEMBERED_BURSTS) this.recent.shift();
    return true;
  }
}

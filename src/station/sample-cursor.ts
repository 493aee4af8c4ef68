import type { AnyRadio, RadioSamples, SampleBlock } from "../radios/radio.js";

export function blockEndMs(block: SampleBlock<RadioSamples>, sampleRateHz: number): number {
  return block.startMs + (block.samples.length / 2 / sampleRateHz) * 1e3;
}

/** A radio's block can be longer than a slot; a receiver must be able to hop in the middle of one. */
const SLICE_MS = 4;

/** Hands out a radio's samples in short slices, and keeps the rest for as long as the tuning stays. */
export class SampleCursor {
  private tunedHz: number | undefined;
  private rest: SampleBlock<RadioSamples> | undefined;
  /** The time up to which samples have been handed out, while the stream is unbroken. */
  positionMs: number | undefined;

  constructor(private readonly radio: AnyRadio) {}

  async listen(tunedHz: number): Promise<void> {
    if (tunedHz !== this.tunedHz) this.forget();
    await this.radio.listen(tunedHz);
    this.tunedHz = tunedHz;
  }

  async next(deadlineMs: number): Promise<SampleBlock<RadioSamples> | undefined> {
    const block = this.rest ?? (await this.radio.read(deadlineMs));
    if (block === undefined) return undefined;
    const { sampleRateHz } = this.radio.profile;
    const length = 2 * Math.ceil((SLICE_MS / 1e3) * sampleRateHz);
    const slice = { ...block, samples: block.samples.subarray(0, length) };
    this.positionMs = blockEndMs(slice, sampleRateHz);
    const samples = block.samples.subarray(length);
    this.rest = samples.length > 0 ? { samples, startMs: this.positionMs, afterGap: false } : undefined;
    return slice;
  }

  forget(): void {
    this.tunedHz = this.rest = this.positionMs = undefined;
  }
}

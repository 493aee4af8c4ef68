import { SassError } from "../runtime/errors.js";
import type { Samples } from "../runtime/samples.js";
import { checkOffset, checkSampleRate } from "./rate-checks.js";
import { WAVEFORMS } from "./registry.js";
import type { DemodulatorOptions, ReceivedBurst, Waveform, WaveformDemodulator } from "./waveform.js";

const MAX_CHANNELS = 1024;
const SAMPLE_TYPES = [Int8Array, Int16Array, Float32Array];

/** Where a waveform listens for a channel: on its centre, or beside it for a carrier that is far off. */
type Tooth = { readonly offsetIndex: number; readonly shiftHz: number };

/** Finds and decodes the bursts of every waveform, on some channels of one stream of samples. */
export class Demodulator implements WaveformDemodulator {
  /** From a burst's start until `receiving` is sure to be true. */
  readonly acquisitionMs: number;
  private readonly parts: { waveform: Waveform; demodulator: WaveformDemodulator; comb: Tooth[] }[];
  private closed = false;

  constructor(
    private readonly options: DemodulatorOptions,
    waveforms: readonly Waveform[] = WAVEFORMS,
  ) {
    checkSampleRate(options.sampleRateHz);
    this.checkChannels(options.offsetsHz);
    this.parts = waveforms.flatMap((waveform) => {
      const demodulator = waveform.createDemodulator(options);
      return demodulator === undefined ? [] : { waveform, demodulator, comb: [] };
    });
    this.acquisitionMs = Math.max(...this.parts.map((part) => part.waveform.acquisitionMs(options.widthHz)));
    this.reset();
  }

  get receiving(): boolean {
    return !this.closed && this.parts.some(({ demodulator }) => demodulator.receiving);
  }

  get counters(): WaveformDemodulator["counters"] {
    const all = this.parts.map(({ demodulator }) => demodulator.counters);
    const sum = (stage: keyof (typeof all)[0]): number => all.reduce((count, one) => count + one[stage], 0);
    return { detected: sum("detected"), headerValid: sum("headerValid"), crcValid: sum("crcValid") };
  }

  push(samples: Samples): ReceivedBurst[] {
    if (!SAMPLE_TYPES.some((type) => samples instanceof type) || samples.length % 2 !== 0) {
      throw new TypeError(
        "Samples must be whole pairs of I and Q in an Int8Array, Int16Array or Float32Array.",
      );
    }
    return this.gather((demodulator) => demodulator.push(samples));
  }

  flush(): ReceivedBurst[] {
    return this.gather((demodulator) => demodulator.flush());
  }

  /** With `reachHz`, carriers are sought at least that far from each channel's centre, within the samples. */
  reset(offsetsHz = this.options.offsetsHz, reachHz = 0): void {
    this.checkChannels(offsetsHz);
    const { sampleRateHz, widthHz } = this.options;
    for (const part of this.openParts()) {
      const pullInHz = part.waveform.pullInHz(widthHz);
      const edgeHz = (sampleRateHz - part.waveform.modes[0]!.occupiedHz(widthHz)) / 2;
      const teeth = Math.max(0, Math.ceil((Math.min(reachHz, sampleRateHz) - pullInHz) / (2 * pullInHz)));
      const fits = (hz: number): boolean => Math.abs(hz) < Math.min(edgeHz + pullInHz, sampleRateHz / 2);
      part.comb = offsetsHz.flatMap((offsetHz, offsetIndex) =>
        Array.from({ length: 2 * teeth + 1 }, (_, tooth) => 2 * pullInHz * (tooth - teeth))
          .filter((shiftHz) => shiftHz === 0 || fits(offsetHz + shiftHz))
          .map((shiftHz) => ({ offsetIndex, shiftHz })),
      );
      part.demodulator.reset(part.comb.map(({ offsetIndex, shiftHz }) => offsetsHz[offsetIndex]! + shiftHz));
    }
  }

  close(): void {
    if (!this.closed) for (const { demodulator } of this.parts) demodulator.close();
    this.closed = true;
  }

  private gather(take: (demodulator: WaveformDemodulator) => ReceivedBurst[]): ReceivedBurst[] {
    return this.openParts().flatMap(({ demodulator, comb }) =>
      take(demodulator).map((burst) => {
        const { offsetIndex, shiftHz } = comb[burst.offsetIndex]!;
        return { ...burst, offsetIndex, carrierOffsetHz: burst.carrierOffsetHz + shiftHz };
      }),
    );
  }

  private openParts(): typeof this.parts {
    if (this.closed) throw new Error("The demodulator is closed.");
    return this.parts;
  }

  private checkChannels(offsetsHz: readonly number[]): void {
    for (const offsetHz of offsetsHz) checkOffset(offsetHz, this.options.sampleRateHz);
    if (offsetsHz.length >= 1 && offsetsHz.length <= MAX_CHANNELS) return;
    const problem = `The modem listens to from 1 to ${MAX_CHANNELS} channels, not ${offsetsHz.length}.`;
    throw new SassError("usage", problem);
  }
}

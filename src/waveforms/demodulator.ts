import { SassError } from "../runtime/errors.js";
import type { Samples } from "../runtime/samples.js";
import { checkOffset, checkSampleRate } from "./rate-checks.js";
import { DEFAULT_MODE, modeNamed, WAVEFORMS } from "./registry.js";
import type {
  DemodulatorOptions,
  ReceivedBurst,
  StageCounts,
  Waveform,
  WaveformDemodulator,
} from "./waveform.js";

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

  get counters(): StageCounts {
    const all = this.parts.map(({ demodulator }) => demodulator.counters);
    const sum = (stage: keyof StageCounts): number => all.reduce((count, one) => count + one[stage], 0);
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
      const sideTeeth = (offsetHz: number, side: number): number[] => {
        // Halfway to the next channel, that one's teeth take over.
        const gapsHz = offsetsHz.map((otherHz) => side * (otherHz - offsetHz)).filter((hz) => hz > 0);
        const roomHz = Math.min(reachHz, edgeHz - side * offsetHz, Math.min(...gapsHz) / 2);
        const count = Math.ceil((roomHz - pullInHz) / (2 * pullInHz));
        return Array.from({ length: count }, (_, tooth) => side * 2 * pullInHz * (tooth + 1)).filter(
          (shiftHz) => Math.abs(offsetHz + shiftHz) <= sampleRateHz / 2,
        );
      };
      part.comb = offsetsHz.flatMap((offsetHz, offsetIndex) => {
        const besideHz = reachHz > pullInHz ? [...sideTeeth(offsetHz, -1), ...sideTeeth(offsetHz, 1)] : [];
        return [0, ...besideHz].map((shiftHz) => ({ offsetIndex, shiftHz }));
      });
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
        return {
          ...burst,
          ...this.fallback(burst),
          offsetIndex,
          carrierOffsetHz: burst.carrierOffsetHz + shiftHz,
        };
      }),
    );
  }

  /** Where a waveform has no mode of its own to suggest, the default one may still do. */
  private fallback({ bodyLost, readableMode, mode, snrDb }: ReceivedBurst): { readableMode?: string } {
    if (!bodyLost || readableMode !== undefined) return {};
    const { widthHz } = this.options;
    const channelSnrDb = snrDb + 10 * Math.log10(modeNamed(mode).occupiedHz(widthHz) / widthHz);
    return channelSnrDb > DEFAULT_MODE.snrDb(widthHz) ? { readableMode: DEFAULT_MODE.name } : {};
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

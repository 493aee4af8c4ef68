import { Spectrometer } from "../../sensing/spectrometer.js";
import type { CaptureBlock } from "./capture.js";

/** The mean spectrum of a short stretch of samples. Valid until the next. */
export interface SpectrumSlice {
  readonly tunedHz: number;
  readonly startS: number;
  readonly durationS: number;
  /** The power in a band, with full scale at 1. */
  powerIn(lowHz: number, highHz: number): number;
}

/** Cuts a capture into slices of time, for the outputs that show a spectrum. */
export class SpectrumTap {
  /** How long a slice should be. It may be changed at any time. */
  sliceS: number;
  private readonly spectrometer: Spectrometer;
  private readonly spectrum: Float64Array;
  private tunedHz = 0;
  private startS = 0;
  private segmentCount = 0;

  constructor(
    size: number,
    private readonly sampleRateHz: number,
    sliceS: number,
    private readonly onSlice: (slice: SpectrumSlice) => void,
  ) {
    this.sliceS = sliceS;
    this.spectrometer = new Spectrometer(size);
    this.spectrum = new Float64Array(size);
  }

  get segmentS(): number {
    return this.spectrometer.hop / this.sampleRateHz;
  }

  push({ samples, startsRun, tunedHz, timeS }: CaptureBlock): void {
    const spectrometer = this.spectrometer;
    if (startsRun) {
      this.endSlice();
      spectrometer.restart([]);
      this.tunedHz = tunedHz;
      this.startS = timeS + (spectrometer.size - spectrometer.hop) / 2 / this.sampleRateHz;
    }
    for (let at = 0; at < samples.length;) {
      const missingCount = Math.max(1, Math.round(this.sliceS / this.segmentS) - this.segmentCount);
      const piece = samples.subarray(at, at + 2 * spectrometer.hop * missingCount);
      spectrometer.push(piece);
      at += piece.length;
      this.segmentCount += spectrometer.rowCount;
      if (spectrometer.rowCount >= missingCount) this.endSlice();
      spectrometer.rowCount = 0;
    }
  }

  endSlice(): void {
    if (this.segmentCount === 0) return;
    this.spectrometer.takeSpectrum(this.spectrum);
    const [startS, durationS] = [this.startS, this.segmentCount * this.segmentS];
    this.startS += durationS;
    this.segmentCount = 0;
    this.onSlice({ tunedHz: this.tunedHz, startS, durationS, powerIn: this.powerIn });
  }

  close(): void {
    this.endSlice();
    this.spectrometer.close();
  }

  private readonly powerIn = (lowHz: number, highHz: number): number => {
    const size = this.spectrum.length;
    // Bin size / 2 has the tuned frequency in its middle, and bin 0 is split between the two ends.
    const low = size / 2 + 0.5 + ((lowHz - this.tunedHz) / this.sampleRateHz) * size;
    const high = low + ((highHz - lowHz) / this.sampleRateHz) * size;
    let sum = 0;
    for (let bin = Math.floor(low); bin < high; bin++) {
      sum += this.spectrum[bin & (size - 1)]! * (Math.min(high, bin + 1) - Math.max(low, bin));
    }
    return sum / size;
  };
}

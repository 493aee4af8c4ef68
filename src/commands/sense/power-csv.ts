import { spectrumSize } from "../../sensing/channel-bins.js";
import { toDb } from "../../sensing/statistics.js";
import type { Capture, CaptureBlock, Report, Warn } from "./capture.js";
import { type SpectrumSlice, SpectrumTap } from "./spectrum-tap.js";

const UNDIVIDED_BINS = 256;
const SLICE_S = 0.02;

/** Bins of equal width side by side, which make one row. */
interface Strip {
  readonly lowHz: number;
  readonly stepHz: number;
  readonly energies: Float64Array;
  observedS: number;
}

/** Rows as rtl_power writes them: date, time, low, high, step, samples, and a level for each bin. */
export class PowerCsv implements Report {
  private readonly tap: SpectrumTap;
  private readonly stripsByTuning = new Map<number, Strip[]>();
  private readonly originMs: number;
  private rowStartS = 0;
  private midSweep = false;
  private mayEndRow = true;

  constructor(
    private readonly capture: Capture,
    private readonly intervalS: number,
    private readonly print: (line: string) => void,
    warn: Warn,
  ) {
    const { shape, isDivided, isLive, startTime } = capture;
    const size = isDivided ? spectrumSize(shape) : UNDIVIDED_BINS;
    this.tap = new SpectrumTap(size, shape.sampleRateHz, SLICE_S, (slice) => this.add(slice));
    this.originMs = (startTime ?? (isLive ? new Date() : new Date(1970, 0, 1))).getTime();
    if (!startTime && !isLive) warn("The recording has no date, so the CSV counts from 1970-01-01 00:00:00.");
  }

  addSamples(block: CaptureBlock): void {
    if (block.startsRun) this.tap.endSlice();
    this.midSweep = block.midSweep;
    this.mayEndRow ||= !block.midSweep;
    this.tap.push(block);
  }

  finish(): void {
    this.tap.close();
    this.printRows();
  }

  private add(slice: SpectrumSlice): void {
    // The rows of one sweep share a time, which is how heat-map tools join them.
    if (this.mayEndRow && slice.startS >= this.rowStartS + this.intervalS) {
      this.printRows();
      this.rowStartS = Math.floor(slice.startS / this.intervalS) * this.intervalS;
    }
    this.mayEndRow = !this.midSweep;
    const strips = this.stripsByTuning.get(slice.tunedHz) ?? this.stripsAt(slice.tunedHz);
    this.stripsByTuning.set(slice.tunedHz, strips);
    for (const strip of strips) {
      const { lowHz, stepHz, energies } = strip;
      for (let bin = 0; bin < energies.length; bin++) {
        energies[bin]! += slice.durationS * slice.powerIn(lowHz + bin * stepHz, lowHz + (bin + 1) * stepHz);
      }
      strip.observedS += slice.durationS;
    }
  }

  private stripsAt(tunedHz: number): Strip[] {
    const widthHz = this.capture.shape.channelWidthHz;
    const binsEach = this.capture.isDivided ? 1 : UNDIVIDED_BINS;
    const runs: number[][] = [];
    for (const centreHz of this.capture.channelsByTuning.get(tunedHz)!.toSorted((a, b) => a - b)) {
      const run = runs.at(-1);
      if (run !== undefined && Math.abs(centreHz - run.at(-1)! - widthHz) <= 1) run.push(centreHz);
      else runs.push([centreHz]);
    }
    return runs.map((run) => ({
      lowHz: run[0]! - widthHz / 2,
      stepHz: widthHz / binsEach,
      energies: new Float64Array(run.length * binsEach),
      observedS: 0,
    }));
  }

  private printRows(): void {
    const time = new Date(this.originMs + this.rowStartS * 1e3);
    const local = new Date(time.getTime() - time.getTimezoneOffset() * 60e3).toJSON() ?? "";
    const strips = [...this.stripsByTuning.values()].flat().sort((one, other) => one.lowHz - other.lowHz);
    for (const { lowHz, stepHz, energies, observedS } of strips) {
      const band = [Math.round(lowHz), Math.round(lowHz + energies.length * stepHz), stepHz.toFixed(2)];
      const sampleCount = Math.round(observedS * this.capture.shape.sampleRateHz);
      const levels = Array.from(energies, (energy) => toDb(energy / observedS).toFixed(2));
      this.print([local.slice(0, 10), local.slice(11, 19), ...band, sampleCount, ...levels].join(", "));
    }
    this.stripsByTuning.clear();
  }
}

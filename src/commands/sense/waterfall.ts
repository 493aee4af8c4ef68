import type { BusyInterval } from "../../sensing/channel-track.js";
import type { Capture, CaptureBlock, Report } from "./capture.js";
import type { OutputFile } from "../../io/output-file.js";
import { type SpectrumSlice, SpectrumTap } from "./spectrum-tap.js";
import { BUSY, drawWaterfall } from "./waterfall-picture.js";

const COLUMNS = 1024;
const MOST_ROWS = 768;
const LEAST_SEGMENTS_A_ROW = 3;
const SPECTRUM_SIZES = { least: 256, most: 2 ** 16 };
/** Frequency resolution gives way, so that a short recording still has this many rows. */
const LEAST_ROWS = 256;

/** Mean power by time and frequency, on a grid of fixed size: when it is full, rows are joined in pairs. */
export class Waterfall implements Report {
  private readonly energies = new Float64Array(MOST_ROWS * COLUMNS);
  private readonly observedS = new Float32Array(MOST_ROWS * COLUMNS);
  private readonly busy = new Uint8Array(MOST_ROWS * COLUMNS);
  private readonly tap: SpectrumTap;
  private readonly lowHz: number;
  private readonly highHz: number;
  private rowS: number;
  private endS = 0;

  constructor(
    private readonly file: OutputFile,
    private readonly capture: Capture,
  ) {
    const { shape, channelsByTuning, expectedS } = capture;
    const centresHz = [...channelsByTuning.values()].flat();
    this.lowHz = centresHz.reduce((a, b) => Math.min(a, b)) - shape.channelWidthHz / 2;
    this.highHz = centresHz.reduce((a, b) => Math.max(a, b)) + shape.channelWidthHz / 2;
    const finest = shape.sampleRateHz / this.columnHz;
    const affordable = ((expectedS ?? Infinity) * shape.sampleRateHz) / LEAST_ROWS / LEAST_SEGMENTS_A_ROW;
    const wanted = Math.max(SPECTRUM_SIZES.least, Math.min(finest, affordable, SPECTRUM_SIZES.most));
    const size = 2 ** Math.round(Math.log2(wanted));
    this.tap = new SpectrumTap(size, shape.sampleRateHz, 0, (slice) => this.add(slice));
    const { segmentS } = this.tap;
    const segmentsARow = Math.max(LEAST_SEGMENTS_A_ROW, Math.ceil((expectedS ?? 0) / MOST_ROWS / segmentS));
    this.tap.sliceS = this.rowS = segmentsARow * segmentS;
  }

  addSamples(block: CaptureBlock): void {
    this.tap.push(block);
  }

  addIntervals(intervals: readonly BusyInterval[]): void {
    for (const { startS, endS, frequencyHz, widthHz } of intervals) {
      const lastRow = this.rowAt(endS);
      const first = Math.min(COLUMNS - 1, this.columnAt(frequencyHz - widthHz / 2));
      const end = Math.max(first + 1, this.columnAt(frequencyHz + widthHz / 2));
      for (let row = this.rowAt(startS); row <= lastRow; row++) {
        this.busy.fill(BUSY.inside, row * COLUMNS + first, row * COLUMNS + end);
        this.busy[row * COLUMNS + first] = this.busy[row * COLUMNS + end - 1] = BUSY.side;
      }
    }
  }

  async finish(): Promise<void> {
    this.tap.close();
    const rowCount = this.rowAt(this.endS) + 1;
    const powers = this.energies
      .subarray(0, rowCount * COLUMNS)
      .map((energy, at) => energy / this.observedS[at]!);
    const extent = { lowHz: this.lowHz, highHz: this.highHz, durationS: rowCount * this.rowS };
    const grid = { powers, busy: this.busy, columnCount: COLUMNS, rowCount, ...extent };
    await this.file.write([drawWaterfall(grid)]);
  }

  private get columnHz(): number {
    return (this.highHz - this.lowHz) / COLUMNS;
  }

  private add({ tunedHz, startS, durationS, ...slice }: SpectrumSlice): void {
    const centresHz = this.capture.channelsByTuning.get(tunedHz)!;
    if (centresHz.length === 0) return;
    const halfWidthHz = this.capture.shape.channelWidthHz / 2;
    const lowHz = centresHz.reduce((a, b) => Math.min(a, b)) - halfWidthHz;
    const highHz = centresHz.reduce((a, b) => Math.max(a, b)) + halfWidthHz;
    const first = Math.min(COLUMNS - 1, this.columnAt(lowHz));
    const count = Math.max(1, this.columnAt(highHz) - first);
    const stepHz = (highHz - lowHz) / count;
    this.endS = startS + durationS / 2;
    const firstCell = this.rowAt(this.endS) * COLUMNS + first;
    for (let column = 0; column < count; column++) {
      const power = slice.powerIn(lowHz + column * stepHz, lowHz + (column + 1) * stepHz);
      this.energies[firstCell + column]! += (power / stepHz) * durationS;
      this.observedS[firstCell + column]! += durationS;
    }
  }

  private columnAt(frequencyHz: number): number {
    return Math.round((frequencyHz - this.lowHz) / this.columnHz);
  }

  /** Makes room for that time if need be, which moves every earlier row. */
  private rowAt(timeS: number): number {
    while (timeS / this.rowS >= MOST_ROWS) {
      for (const grid of [this.energies, this.observedS]) joinRows(grid, (one, other) => one + other);
      joinRows(this.busy, Math.max);
      this.rowS *= 2;
      // A quarter of a row, since slices and rows no longer begin together.
      this.tap.sliceS = this.rowS / 4;
    }
    return Math.floor(timeS / this.rowS);
  }
}

function joinRows(
  grid: Float64Array | Float32Array | Uint8Array,
  join: (one: number, other: number) => number,
): void {
  for (let cell = 0; cell < grid.length / 2; cell++) {
    const source = 2 * cell - (cell % COLUMNS);
    grid[cell] = join(grid[source]!, grid[source + COLUMNS]!);
  }
  grid.fill(0, grid.length / 2);
}

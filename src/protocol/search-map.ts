import { ChannelOutlook } from "./channel-outlook.js";
import { modulo } from "./whole-numbers.js";

const CELLS_PER_SLOT = 32;
/** What is left of a cell's weight when its burst did not come on a channel that seemed free. */
const MISS_FACTOR = 0.15;
/** A base station may start at any time, so a cell that was searched recovers over this many frames. */
const RECOVERY_FRAMES = 16;

/** A stretch of time, such as that in which the start of a burst is heard. */
export interface Span {
  readonly fromMs: number;
  readonly untilMs: number;
}

/**
 * Where a base station whose clock we do not know may still be. A cell is one guess at when its frames
 * start, so the cells cover every phase at every sub-slot offset; listening lowers the ones it tests.
 */
export class SearchMap {
  readonly outlook: ChannelOutlook;

  private readonly cells: Float32Array;
  private readonly cellMs: number;
  /** By physical channel: its positions in the sequence. */
  private readonly visits: number[][];
  private recoveredMs: number | undefined;

  constructor(
    private readonly sequence: readonly number[],
    channelCount: number,
    private readonly slotMs: number,
  ) {
    this.outlook = new ChannelOutlook(channelCount, sequence.length);
    this.cells = new Float32Array(sequence.length * CELLS_PER_SLOT).fill(1);
    this.cellMs = slotMs / CELLS_PER_SLOT;
    this.visits = Array.from({ length: channelCount }, () => []);
    sequence.forEach((logical, position) => this.visits[logical % channelCount]!.push(position));
  }

  /** By phase, with slots counted from time 0. They sum to 1. */
  get weights(): number[] {
    const weights = this.sequence.map(() => 0);
    const total = this.cells.reduce((sum, weight) => sum + weight);
    this.cells.forEach((weight, cell) => {
      weights[modulo(-Math.floor(cell / CELLS_PER_SLOT), weights.length)]! += weight / total;
    });
    return weights;
  }

  forget(): void {
    this.cells.fill(1);
  }

  /** The belief that the burst at this position of the sequence starts at this time. */
  weightAt(position: number, burstMs: number): number {
    return this.cells[this.cellOf(position, Math.floor(burstMs / this.cellMs))]!;
  }

  /**
   * How worthwhile it is to listen there and then. Weights are squared, so that a few cells which are
   * hard to reach outweigh many that have been tested.
   */
  promise(channel: number, span: Span): number {
    let weight = 0;
    this.forEachCell(channel, span, (cell) => (weight += this.cells[cell]! ** 2));
    return weight * this.outlook.chance(span.untilMs / this.slotMs, channel);
  }

  /** A tie goes to the highest channel, whose two visits lie furthest apart. */
  mostPromising(spanOf: (channel: number) => Span | undefined): number | undefined {
    let best: number | undefined;
    let bestPromise = -1;
    for (let channel = this.visits.length - 1; channel >= 0; channel--) {
      const span = spanOf(channel);
      if (span === undefined) continue;
      const promise = this.promise(channel, span);
      if (promise > bestPromise) [best, bestPromise] = [channel, promise];
    }
    return best;
  }

  /** No burst started in this span, on a channel that was not busy. */
  noteSilence(channel: number, span: Span): void {
    const total = this.recoverUntil(span.untilMs);
    const slot = span.untilMs / this.slotMs;
    // Silence says little on a channel that a hidden user seems to hold.
    const factor = Math.max(MISS_FACTOR, 1 - 2 * this.outlook.trust(slot, channel));
    let tested = 0;
    this.forEachCell(channel, span, (cell) => {
      tested += this.cells[cell]!;
      this.cells[cell]! *= factor;
    });
    this.outlook.noteSilence(slot, channel, tested / total);
  }

  /** Returns the sum of all cells. */
  private recoverUntil(nowMs: number): number {
    const { cells } = this;
    const frames = Math.max(0, nowMs - (this.recoveredMs ?? nowMs)) / (this.slotMs * this.sequence.length);
    const recovery = 1 - Math.exp(-frames / RECOVERY_FRAMES);
    this.recoveredMs = nowMs;
    let total = 0;
    for (let cell = 0; cell < cells.length; cell++) total += cells[cell]! += (1 - cells[cell]!) * recovery;
    return total;
  }

  private forEachCell(channel: number, { fromMs, untilMs }: Span, visit: (cell: number) => void): void {
    const firstTick = Math.round(fromMs / this.cellMs);
    const ticks = Math.min(Math.round(untilMs / this.cellMs) - firstTick, this.cells.length);
    for (const position of this.visits[channel]!) {
      const firstCell = this.cellOf(position, firstTick);
      for (let tick = 0; tick < ticks; tick++) visit((firstCell + tick) % this.cells.length);
    }
  }

  private cellOf(position: number, tick: number): number {
    return modulo(tick - position * CELLS_PER_SLOT, this.cells.length);
  }
}

import { HACKRF_TRANSFER_BYTES } from "../models.js";

export const TRANSFER_COUNT = 4;

/** Transfers are whole blocks of the firmware's, here as in the C that fills them. */
const BLOCK_BYTES = 16_384;
const FULL_BLOCKS = HACKRF_TRANSFER_BYTES / BLOCK_BYTES;
/** libhackrf after 2026.01.3 gives the flush 100 ms, of which it spends most queued behind three transfers. */
const LONGEST_TRANSFER_MS = 20;
/** A listen that brings less than this is of no use for sensing. */
const USEFUL_LISTEN_MS = 12;
/** How much shorter than the last one the next listen may be. */
const LISTEN_JITTER_MS = 1.5;

/**
 * Chooses how many USB transfers carry a burst. libhackrf has four for both directions, and one that has
 * sent keeps its length when it next receives. Long ones give the host slack against overruns, but a stop
 * loses the one that is half filled, which in a short listen can be most of it. So this takes the fewest
 * transfers that leave the next listen useful.
 */
export class TransferPlanner {
  private readonly blockMs: number;
  private readonly mostBlocks: number;
  /** The length of each of the four, in blocks. */
  private lengths = new Array<number>(TRANSFER_COUNT).fill(FULL_BLOCKS);

  constructor(sampleRateHz: number) {
    this.blockMs = (BLOCK_BYTES / 2 / sampleRateHz) * 1e3;
    this.mostBlocks = Math.min(FULL_BLOCKS, Math.floor(LONGEST_TRANSFER_MS / this.blockMs));
  }

  get longestTransferBytes(): number {
    return this.mostBlocks * BLOCK_BYTES;
  }

  /** The longest time, up to this one, in which a new stream fills a whole number of transfers. */
  wholeTransfersMs(availableMs: number): number {
    const roundMs = this.lengths.reduce((sum, blocks) => sum + blocks * this.blockMs, 0);
    let timeMs = Math.max(0, Math.floor(availableMs / roundMs)) * roundMs;
    for (const blocks of this.lengths) {
      if (timeMs + blocks * this.blockMs > availableMs) break;
      timeMs += blocks * this.blockMs;
    }
    return timeMs;
  }

  /** `listenMs` is how long the radio has lately been receiving between bursts. */
  transferCount(burstBytes: number, listenMs: number): number {
    const blocks = Math.ceil(burstBytes / BLOCK_BYTES);
    const isRoomy = listenMs >= USEFUL_LISTEN_MS + this.mostBlocks * this.blockMs + LISTEN_JITTER_MS;
    if (isRoomy) return Math.ceil(blocks / this.mostBlocks);

    let count = Math.ceil(blocks / Math.ceil(this.mostBlocks / 2));
    const isUseful = (): boolean =>
      this.timeToUsefulMs(this.lengthsAfter(blocks, count)) <= listenMs - LISTEN_JITTER_MS;
    while (count < Math.min(TRANSFER_COUNT, blocks) && !isUseful()) count++;
    return count;
  }

  noteSent(burstBytes: number, count: number): void {
    this.lengths = this.lengthsAfter(Math.ceil(burstBytes / BLOCK_BYTES), count);
  }

  private lengthsAfter(blocks: number, count: number): number[] {
    const lengths = [...this.lengths];
    for (let transfer = 0, left = blocks; transfer < count; transfer++) {
      const length = Math.ceil(left / (count - transfer));
      lengths[transfer % TRANSFER_COUNT] = length;
      left -= length;
    }
    return lengths;
  }

  private timeToUsefulMs(lengths: readonly number[]): number {
    let timeMs = 0;
    for (let transfer = 0; timeMs < USEFUL_LISTEN_MS; transfer++) {
      timeMs += lengths[transfer % TRANSFER_COUNT]! * this.blockMs;
    }
    return timeMs;
  }
}

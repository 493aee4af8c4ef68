import { existsSync, statfsSync } from "node:fs";
import type { FileShape } from "./file-format.js";
import type { FileLimits } from "./limits.js";
import { spoolBytesOf } from "./spool.js";

/** What even an empty file counts as, which bounds the number of files. */
const MIN_CHARGE_BYTES = 2 ** 16;
const RECOUNT_EVERY_MS = 10_000;

const chargeFor = (sizeBytes: number): number => Math.max(MIN_CHARGE_BYTES, sizeBytes);
const sum = (values: Iterable<number>): number => [...values].reduce((total, value) => total + value, 0);

/** At its end a file is on the disk twice: in its spool, and under its name. */
const peakBytesOf = (shape: FileShape): number => spoolBytesOf(shape) + shape.sizeBytes;

/** Decides whether there is room for one more file. */
export class DiskBudget {
  private readonly chargeByPath = new Map<string, number>();
  private recountedMs = -Infinity;

  constructor(
    private readonly folder: string,
    private readonly limits: FileLimits,
  ) {}

  recordWritten(path: string, sizeBytes: number): void {
    this.chargeByPath.set(path, chargeFor(sizeBytes));
  }

  /** Why the file cannot start beside those under way, or undefined if it can. */
  objection(
    shape: FileShape,
    underWay: readonly { shape: FileShape; spooledBytes: number }[],
    nowMs: number,
  ): string | undefined {
    const { maxFiles, maxDiskBytes, minFreeBytes } = this.limits;
    if (underWay.length >= maxFiles)
      return `the limit of ${maxFiles} files under way is reached (--max-files)`;

    const peaks = [shape, ...underWay.map((file) => file.shape)].map(peakBytesOf);
    const exceedsLimit = (): boolean =>
      sum(this.chargeByPath.values()) + sum(peaks.map(chargeFor)) > maxDiskBytes;
    if (exceedsLimit()) this.forgetRemovedFiles(nowMs);
    if (exceedsLimit()) {
      return `it would pass the limit of ${maxDiskBytes} bytes on disk; move received files away or raise --max-disk-use`;
    }

    const { bavail, bsize, blocks } = statfsSync(this.folder);
    const neededBytes = sum(peaks) - sum(underWay.map((file) => file.spooledBytes)) + minFreeBytes;
    // Some file systems report no size at all.
    if (blocks === 0 || neededBytes <= bavail * bsize) return undefined;
    return `the disk has ${bavail * bsize} bytes free and needs ${neededBytes}; make room`;
  }

  private forgetRemovedFiles(nowMs: number): void {
    if (nowMs - this.recountedMs < RECOUNT_EVERY_MS) return;
    this.recountedMs = nowMs;
    for (const path of this.chargeByPath.keys()) if (!existsSync(path)) this.chargeByPath.delete(path);
  }
}

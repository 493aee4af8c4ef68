import { existsSync, readFileSync, statfsSync, statSync } from "node:fs";
import type { FileShape } from "./file-format.js";
import type { FileLimits } from "./limits.js";
import { spoolBytesOf } from "./spool.js";

/** What even an empty file counts as, which bounds the number of files and folders. */
const MIN_CHARGE_BYTES = 2 ** 16;
const RECOUNT_EVERY_MS = 10_000;
/** Left for the radio, the log and the page. */
const SPARE_DESCRIPTORS = 256;

const chargeFor = (sizeBytes: number): number => Math.max(MIN_CHARGE_BYTES, sizeBytes);
/** At its end a file is on the disk twice: in its spool, and under its name. */
const peakChargeOf = (shape: FileShape): number => chargeFor(spoolBytesOf(shape) + shape.sizeBytes);

function mostOpenFiles(): number {
  const limits = existsSync("/proc/self/limits") ? readFileSync("/proc/self/limits", "latin1") : "";
  return Math.max(1, Number(/^Max open files +(\d+)/m.exec(limits)?.[1] ?? Infinity) - SPARE_DESCRIPTORS);
}

/** Decides whether there is room for one more file. */
export class DiskBudget {
  /** What the spools of the files under way hold already. */
  spooledBytes = 0;
  private readonly underWay = { count: 0, chargeBytes: 0, spoolBytes: 0, sizeBytes: 0 };
  private readonly chargeByPath = new Map<string, number>();
  private writtenChargeBytes = 0;
  private recountedMs = -Infinity;
  private readonly mostParts: number;

  /** Without a folder of their own, parts lie in `folder` and each holds a descriptor. */
  constructor(
    private readonly folder: string,
    private readonly partsFolder: string | undefined,
    private readonly limits: FileLimits,
  ) {
    this.mostParts = partsFolder === undefined ? mostOpenFiles() : Infinity;
  }

  /** With 1 a file gets under way, and with -1 it no longer is. */
  count(shape: FileShape, sign: 1 | -1): void {
    this.underWay.count += sign;
    this.underWay.chargeBytes += sign * peakChargeOf(shape);
    this.underWay.spoolBytes += sign * spoolBytesOf(shape);
    this.underWay.sizeBytes += sign * shape.sizeBytes;
  }

  recordWritten(path: string, sizeBytes: number): void {
    this.writtenChargeBytes += chargeFor(sizeBytes) - (this.chargeByPath.get(path) ?? 0);
    this.chargeByPath.set(path, chargeFor(sizeBytes));
  }

  /** Which of the user's limits keeps the file from starting beside those under way, if any. */
  brokenLimit(shape: FileShape, nowMs: number): string | undefined {
    const { maxFiles, maxDiskBytes } = this.limits;
    if (this.underWay.count >= maxFiles)
      return `the limit of ${maxFiles} files under way is reached (--max-files)`;
    if (this.underWay.count >= this.mostParts) return "too many files are open; give --state-dir";
    const exceedsLimit = (): boolean =>
      this.writtenChargeBytes + this.underWay.chargeBytes + peakChargeOf(shape) > maxDiskBytes;
    if (exceedsLimit()) this.forgetRemovedFiles(nowMs);
    if (!exceedsLimit()) return undefined;
    return `it would pass the limit of ${maxDiskBytes} bytes on disk; move received files away or raise --max-disk-use`;
  }

  /** Which disk is too full for the file beside those under way, if any. */
  lackOfSpace(shape: FileShape): string | undefined {
    const { folder, partsFolder = folder } = this;
    const spoolBytes = this.underWay.spoolBytes + spoolBytesOf(shape) - this.spooledBytes;
    const sizeBytes = this.underWay.sizeBytes + shape.sizeBytes;
    if (statSync(folder).dev === statSync(partsFolder).dev)
      return this.lackAt(folder, spoolBytes + sizeBytes);
    return this.lackAt(partsFolder, spoolBytes) ?? this.lackAt(folder, sizeBytes);
  }

  private lackAt(folder: string, byteCount: number): string | undefined {
    const { bavail, bsize, blocks } = statfsSync(folder);
    const neededBytes = byteCount + this.limits.minFreeBytes;
    // Some file systems report no size at all.
    if (blocks === 0 || neededBytes <= bavail * bsize) return undefined;
    return `the disk of ${folder} has ${bavail * bsize} bytes free and needs ${neededBytes}; make room`;
  }

  private forgetRemovedFiles(nowMs: number): void {
    if (nowMs - this.recountedMs < RECOUNT_EVERY_MS) return;
    this.recountedMs = nowMs;
    for (const [path, chargeBytes] of this.chargeByPath) {
      if (!existsSync(path) && this.chargeByPath.delete(path)) this.writtenChargeBytes -= chargeBytes;
    }
  }
}

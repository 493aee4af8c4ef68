import { setTimeout as sleep } from "node:timers/promises";
import { type Outlet, openOutlet } from "./nonblocking-writer.js";

/** PIPE_BUF: a pipe takes this much whole or not at all, so lines stay whole beside another writer's. */
const BATCH_BYTES = 4096;
/** Counted for each waiting line, so that empty lines are bounded too. */
const LINE_OVERHEAD_BYTES = 128;
const RETRY_MS = 20;
const FLUSH_POLL_MS = 2;

/** The reader may catch up, and the disk may be cleared. Any other error is final. */
const PASSING_ERRORS = new Set(["EAGAIN", "EINTR", "ENOSPC", "EDQUOT", "ENOBUFS", "ENOMEM"]);

/**
 * Writes lines to a descriptor without ever waiting for it. Lines that find the buffer full, or the reader
 * gone, are dropped whole and counted. A stuck reader does not keep the process alive.
 */
export class LineSink {
  droppedCount = 0;
  private readonly outlet: Outlet;
  private waiting: Uint8Array[] = [];
  private waitingBytes = 0;
  /** How much of the first waiting line is already out. */
  private writtenBytes = 0;
  private writing = false;
  private closed = false;

  constructor(
    fd: number,
    private readonly capacityBytes: number,
  ) {
    this.outlet = openOutlet(fd);
  }

  /** Takes the line, with its newline, for good: the caller must not change it afterwards. */
  write(line: Uint8Array): void {
    const costBytes = line.length + LINE_OVERHEAD_BYTES;
    if (this.closed || (this.waiting.length > 0 && this.waitingBytes + costBytes > this.capacityBytes)) {
      this.droppedCount++;
      return;
    }
    this.waiting.push(line);
    this.waitingBytes += costBytes;
    if (!this.writing) void this.drain();
  }

  /** Waits until every line is out, or the time is up. */
  async flush(timeoutMs: number): Promise<void> {
    const deadlineMs = performance.now() + timeoutMs;
    while (this.waiting.length > 0 && performance.now() < deadlineMs) await sleep(FLUSH_POLL_MS);
  }

  /** Drops what still waits. The descriptor itself stays open. */
  close(): void {
    if (this.closed) return;
    this.closed = true;
    this.droppedCount += this.waiting.length;
    this.waiting = [];
    this.outlet.close();
  }

  private async drain(): Promise<void> {
    this.writing = true;
    while (this.waiting.length > 0) {
      try {
        // No await where the outlet answers at once, so that a line is out before an abrupt exit.
        const written = this.outlet.write(this.nextBatch());
        this.consume(typeof written === "number" ? written : await written);
      } catch (error) {
        const passing = PASSING_ERRORS.has((error as NodeJS.ErrnoException).code ?? "");
        if (passing) await sleep(RETRY_MS, undefined, { ref: false });
        else this.close();
      }
    }
    this.writing = false;
  }

  private nextBatch(): Uint8Array {
    const batch: Uint8Array[] = [];
    let batchBytes = 0;
    for (const line of this.waiting) {
      const part = batch.length === 0 ? line.subarray(this.writtenBytes) : line;
      if (batch.length > 0 && batchBytes + part.length > BATCH_BYTES) break;
      batch.push(part);
      batchBytes += part.length;
    }
    return Buffer.concat(batch);
  }

  private consume(byteCount: number): void {
    this.writtenBytes += byteCount;
    let finishedCount = 0;
    for (const line of this.waiting) {
      if (line.length > this.writtenBytes) break;
      this.writtenBytes -= line.length;
      this.waitingBytes -= line.length + LINE_OVERHEAD_BYTES;
      finishedCount++;
    }
    this.waiting.splice(0, finishedCount);
  }
}

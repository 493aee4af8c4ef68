import { closeSync, constants, fstatSync, openSync, write, writeSync } from "node:fs";
import { Socket } from "node:net";
import { setTimeout as sleep } from "node:timers/promises";
import { isatty } from "node:tty";
import { promisify } from "node:util";
import { SassError } from "../runtime/errors.js";

const NEWLINE = Buffer.from("\n");
/** PIPE_BUF: a pipe takes this much whole or not at all, so lines stay whole beside another writer's. */
const BATCH_BYTES = 4096;
/** Counted for each waiting line, so that empty lines are bounded too. */
const LINE_OVERHEAD_BYTES = 128;
const RETRY_MS = { first: 1, longest: 20 };
const READER_BEHIND = ["EAGAIN", "EINTR"];
const READER_GONE = ["EPIPE", "ECONNRESET"];
const NO_ROOM = ["ENOSPC", "EDQUOT", "ENOBUFS", "ENOMEM"];

/**
 * Writes lines to a descriptor without ever blocking. A slot loop, which cannot wait, gives it a capacity: lines
 * that find it full, or the reader gone, are dropped whole and counted. Work on a file awaits `flush` instead.
 */
export class LineWriter {
  droppedCount = 0;
  private readonly closing = new AbortController();
  /** Also aborts when the reader has gone, as `head` does. That is no failure. */
  readonly closed: AbortSignal = this.closing.signal;
  private readonly nonBlockingFd: number | undefined;
  private waiting: Uint8Array[] = [];
  private waitingBytes = 0;
  private drained = Promise.resolve();
  private failure: SassError | undefined;

  constructor(
    private readonly fd: number = 1,
    private readonly capacityBytes: number = Infinity,
  ) {
    this.nonBlockingFd = withoutBlocking(fd);
  }

  /** Adds the newline. Never throws. */
  readonly print = (text: string | Uint8Array): void => {
    const line = Buffer.concat([typeof text === "string" ? Buffer.from(text) : text, NEWLINE]);
    const costBytes = line.length + LINE_OVERHEAD_BYTES;
    const isFull = this.waiting.length > 0 && this.waitingBytes + costBytes > this.capacityBytes;
    if (this.closed.aborted || isFull) return void this.droppedCount++;
    this.waitingBytes += costBytes;
    if (this.waiting.push(line) === 1) this.drained = this.drain();
  };

  /** Waits until every line is out, or the time is up. Without a capacity, a failed write is thrown here. */
  async flush(timeoutMs = Infinity): Promise<void> {
    if (this.waiting.length > 0) {
      // Only this timer keeps the process alive for a stuck reader.
      let timer: NodeJS.Timeout | undefined;
      const timeIsUp = new Promise(
        (resolve) => (timer = setTimeout(resolve, Math.min(timeoutMs, 2 ** 31 - 1))),
      );
      await Promise.race([this.drained, timeIsUp]);
      clearTimeout(timer);
    }
    if (this.failure !== undefined) throw this.failure;
  }

  /** Gives the reader this long to take what waits, and drops the rest. The descriptor itself stays open. */
  async close(timeoutMs: number): Promise<void> {
    await this.flush(timeoutMs);
    this.stop();
  }

  private stop(): void {
    if (!this.closed.aborted && (this.nonBlockingFd ?? this.fd) !== this.fd) closeSync(this.nonBlockingFd!);
    this.closing.abort();
    this.droppedCount += this.waiting.splice(0).length;
  }

  private async drain(): Promise<void> {
    for (let retryMs = RETRY_MS.first; this.waiting.length > 0;) {
      try {
        // No await where none is needed, so that a line is out before an abrupt exit.
        // A file borrows a thread of the pool, but only one, and a full disk returns it at once.
        if (this.nonBlockingFd !== undefined) this.consume(writeSync(this.nonBlockingFd, this.nextBatch()));
        else this.consume((await promisify(write)(this.fd, this.nextBatch())).bytesWritten);
        retryMs = RETRY_MS.first;
      } catch (error) {
        const { code = "", message } = error as NodeJS.ErrnoException;
        const mayDrop = this.capacityBytes < Infinity;
        if (READER_BEHIND.includes(code) || (mayDrop && NO_ROOM.includes(code))) {
          await sleep(retryMs, undefined, { ref: false });
          retryMs = Math.min(2 * retryMs, RETRY_MS.longest);
          continue;
        }
        this.stop();
        if (mayDrop || READER_GONE.includes(code)) return;
        this.failure = new SassError("failed", `Cannot write to standard output (${message}).`);
      }
    }
  }

  private nextBatch(): Uint8Array {
    let batchBytes = 0;
    const end = this.waiting.findIndex(
      (line, index) => (batchBytes += line.length) > BATCH_BYTES && index > 0,
    );
    return Buffer.concat(end < 0 ? this.waiting : this.waiting.slice(0, end));
  }

  private consume(byteCount: number): void {
    let leftBytes = byteCount;
    let lineCount = 0;
    while ((this.waiting[lineCount]?.length ?? Infinity) <= leftBytes)
      leftBytes -= this.waiting[lineCount++]!.length;
    this.waiting.splice(0, lineCount);
    if (this.waiting.length > 0) this.waiting[0] = this.waiting[0]!.subarray(leftBytes);
    this.waitingBytes -= byteCount + lineCount * LINE_OVERHEAD_BYTES;
  }
}

/** Pipes, sockets and terminals can stall for ever, so they are written without blocking. Files have no such mode. */
function withoutBlocking(fd: number): number | undefined {
  try {
    if (isatty(fd)) return reopened(`/proc/self/fd/${fd}`) ?? reopened("/dev/tty");
    const stats = fstatSync(fd);
    if (!stats.isFIFO() && !stats.isSocket()) return undefined;
    const own = reopened(`/proc/self/fd/${fd}`);
    // A socket such as the journal's, or another user's pipe, cannot be opened again.
    // Wrapping the descriptor is Node's only way to set its flag. Node restores it at exit.
    if (own === undefined) new Socket({ fd, readable: false, writable: true }).unref();
    return own ?? fd;
  } catch {
    // A descriptor that is closed or of a strange kind shows it at the first write.
    return undefined;
  }
}

/** A descriptor of our own, since the non-blocking flag of an inherited one is shared with other processes. */
function reopened(path: string): number | undefined {
  try {
    return openSync(path, constants.O_WRONLY | constants.O_NONBLOCK | constants.O_NOCTTY);
  } catch {
    return undefined;
  }
}

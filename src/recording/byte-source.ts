import { close, fstat, open, read } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { promisify } from "node:util";
import { messageOf, type SassError } from "../runtime/errors.js";
import { badRecording } from "./messages.js";

const readBytes = promisify(read);
const STANDARD_INPUT = 0;
const RETRY_MS = 5;
/** Of a pipe, this much of the start can be read more than once. */
const KEPT_BYTES = 2 ** 20;

const REASONS: Readonly<Record<string, string>> = {
  ENOENT: "there is no such file",
  EACCES: "you may not read it",
  EISDIR: "it is a folder",
};

/** A file or a pipe, read by position into the caller's memory. */
export class ByteSource {
  private readonly kept: Buffer;
  private consumedBytes = 0;
  private isClosed = false;

  private constructor(
    readonly path: string,
    private readonly descriptor: number,
    /** Infinity for a pipe. */
    readonly size: number,
  ) {
    this.kept = Buffer.alloc(this.isPipe ? KEPT_BYTES : 0);
  }

  /** `-` is standard input. */
  static async open(path: string): Promise<ByteSource> {
    try {
      const descriptor = path === "-" ? STANDARD_INPUT : await promisify(open)(path, "r");
      const status = await promisify(fstat)(descriptor);
      return new ByteSource(path, descriptor, status.isFile() && path !== "-" ? status.size : Infinity);
    } catch (error) {
      throw unreadable(path, error);
    }
  }

  get isPipe(): boolean {
    return this.size === Infinity;
  }

  /** Reads what there is, waiting for at least one byte. Returns 0 at the end. */
  async readSome(into: Uint8Array, position: number): Promise<number> {
    if (!this.isPipe) return this.read(into, position);
    if (position < this.consumedBytes) {
      if (this.consumedBytes > KEPT_BYTES) throw badRecording(this.path, "a pipe can be read only once.");
      return this.kept.copy(into, 0, position, this.consumedBytes);
    }
    while (this.consumedBytes < position) {
      if ((await this.consume(into.subarray(0, position - this.consumedBytes))) === 0) return 0;
    }
    return this.consume(into);
  }

  /** Shorter than asked only at the end. */
  async bytesAt(position: number, length: number): Promise<Buffer> {
    const bytes = Buffer.alloc(length);
    let filled = 0;
    while (filled < length) {
      const count = await this.readSome(bytes.subarray(filled), position + filled);
      if (count === 0) break;
      filled += count;
    }
    return bytes.subarray(0, filled);
  }

  async close(): Promise<void> {
    if (this.isClosed) return;
    this.isClosed = true;
    if (this.path !== "-") await promisify(close)(this.descriptor);
  }

  private async consume(into: Uint8Array): Promise<number> {
    const count = await this.read(into, null);
    if (this.consumedBytes + count <= KEPT_BYTES) this.kept.set(into.subarray(0, count), this.consumedBytes);
    this.consumedBytes += count;
    return count;
  }

  private async read(into: Uint8Array, position: number | null): Promise<number> {
    for (;;) {
      if (this.isClosed) throw badRecording(this.path, "it has been closed.");
      try {
        return (await readBytes(this.descriptor, into, 0, into.length, position)).bytesRead;
      } catch (error) {
        // Whoever shares a pipe may have made it non-blocking.
        if ((error as NodeJS.ErrnoException).code !== "EAGAIN") throw unreadable(this.path, error);
        await sleep(RETRY_MS);
      }
    }
  }
}

function unreadable(path: string, error: unknown): SassError {
  const reason = REASONS[(error as NodeJS.ErrnoException).code ?? ""] ?? messageOf(error);
  return badRecording(path, `cannot be read: ${reason}.`);
}

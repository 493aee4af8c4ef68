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
/** Small reads, as of a file in many chunks, are served from a larger one. */
const SMALL_READ_BYTES = 2 ** 13;
const READ_AHEAD_BYTES = 2 ** 16;
const HEADER_BYTES = 64;

const REASONS: Readonly<Record<string, string>> = {
  ENOENT: "there is no such file",
  EACCES: "you may not read it",
  EISDIR: "it is a folder",
};

/** Bytes that are read by position into the caller's memory. */
export abstract class ByteSource {
  abstract readonly path: string;
  /** Infinity for a pipe. */
  abstract readonly size: number;

  get isPipe(): boolean {
    return this.size === Infinity;
  }

  /** Reads what there is, waiting for at least one byte. Returns 0 at the end. */
  abstract readSome(into: Uint8Array, position: number): Promise<number>;
  abstract close(): Promise<void>;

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
}

/** A file or a pipe. */
export class FileSource extends ByteSource {
  /** What was read last by a small read, which can be read again. */
  private recent: { readonly position: number; readonly bytes: Buffer } = {
    position: 0,
    bytes: Buffer.alloc(0),
  };
  private readonly kept: Buffer;
  private consumedBytes = 0;
  private isClosed = false;

  private constructor(
    readonly path: string,
    private readonly descriptor: number,
    readonly size: number,
  ) {
    super();
    this.kept = Buffer.alloc(this.isPipe ? KEPT_BYTES : 0);
  }

  /** `-` is standard input. */
  static async open(path: string): Promise<FileSource> {
    try {
      const descriptor = path === "-" ? STANDARD_INPUT : await promisify(open)(path, "r");
      const status = await promisify(fstat)(descriptor);
      return new FileSource(path, descriptor, status.isFile() && path !== "-" ? status.size : Infinity);
    } catch (error) {
      throw unreadable(path, error);
    }
  }

  async readSome(into: Uint8Array, position: number): Promise<number> {
    const offset = position - this.recent.position;
    const leastCount = this.isPipe ? 1 : into.length;
    if (offset >= 0 && offset + leastCount <= this.recent.bytes.length)
      return this.recent.bytes.copy(into, 0, offset);
    if (into.length >= SMALL_READ_BYTES) return this.readAt(into, position);
    const bytes = Buffer.allocUnsafe(READ_AHEAD_BYTES);
    // A header that two reads of a pipe have split can be read again whole.
    const before =
      this.isPipe && offset === this.recent.bytes.length
        ? this.recent.bytes.subarray(-HEADER_BYTES)
        : Buffer.alloc(0);
    const count = await this.readAt(bytes.subarray(before.copy(bytes)), position);
    this.recent = { position: position - before.length, bytes: bytes.subarray(0, before.length + count) };
    return this.recent.bytes.copy(into, 0, before.length);
  }

  private async readAt(into: Uint8Array, position: number): Promise<number> {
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

// The base station's worker threads: they list folders, hash files and make their symbols. They keep no state.
import { createHash } from "node:crypto";
import { closeSync, constants, fstatSync, openSync, type Stats } from "node:fs";
import { joinBytes } from "../bytes.js";
import { blockCountOf, blockOf, type FileShape, shapeOf } from "./file-format.js";
import { readAt } from "./file-io.js";
import { type BytePath, listFolder } from "./folder-listing.js";
import { repairSymbols } from "./fountain.js";
import { MAX_FILE_BYTES } from "./limits.js";
import { serveRequests } from "./worker-link.js";

export interface ScannedFile {
  readonly path: BytePath;
  readonly inode: number;
  readonly shape: FileShape;
  readonly sha256: Uint8Array;
  readonly blockHashes: readonly string[];
}

interface SymbolsRequest extends Pick<ScannedFile, "path" | "inode" | "shape"> {
  readonly block: number;
  readonly blockHash: string | undefined;
  readonly symbolIds: readonly number[];
}

const hashOfBlock = (bytes: Uint8Array): string => createHash("sha256").update(bytes).digest("base64");

function readBlock(descriptor: number, shape: FileShape, index: number): Uint8Array {
  const { offset, sizeBytes } = blockOf(shape, index);
  return readAt(descriptor, offset, sizeBytes);
}

function withFile<Result>(path: BytePath, job: (descriptor: number, stats: Stats) => Result): Result {
  // Without O_NONBLOCK, opening a named pipe would wait for a writer.
  const descriptor = openSync(Buffer.from(path, "latin1"), constants.O_RDONLY | constants.O_NONBLOCK);
  try {
    return job(descriptor, fstatSync(descriptor));
  } finally {
    closeSync(descriptor);
  }
}

function scan({
  path,
  capacityBytes,
  padBytes,
}: {
  path: BytePath;
  capacityBytes: number;
  padBytes: number;
}): ScannedFile {
  return withFile(path, (descriptor, stats) => {
    if (stats.isDirectory()) throw new Error("it is a folder; add it with addFolder");
    if (!stats.isFile()) throw new Error("it is not a regular file; save its content to one first");
    if (stats.size > MAX_FILE_BYTES) {
      throw new Error(`it has ${stats.size} bytes, and the limit is ${MAX_FILE_BYTES}; split it`);
    }
    const { symbolBytes } = shapeOf(stats.size, capacityBytes - padBytes);
    const shape = { sizeBytes: stats.size, symbolBytes: symbolBytes + padBytes };
    const whole = createHash("sha256");
    const blockHashes = Array.from({ length: blockCountOf(shape) }, (_, index) => {
      const bytes = readBlock(descriptor, shape, index);
      whole.update(bytes);
      return hashOfBlock(bytes);
    });
    return { path, inode: stats.ino, shape, sha256: new Uint8Array(whole.digest()), blockHashes };
  });
}

/** The symbols end to end; undefined if their ids cannot be used. */
function symbols({
  path,
  inode,
  shape,
  block,
  blockHash,
  symbolIds,
}: SymbolsRequest): Uint8Array | undefined {
  return withFile(path, (descriptor, stats) => {
    if (stats.ino !== inode) throw new Error("the file has been replaced");
    if (blockHash === undefined) return new Uint8Array(0);
    const bytes = readBlock(descriptor, shape, block);
    if (hashOfBlock(bytes) !== blockHash) throw new Error("the file has changed");
    const made = repairSymbols(bytes, shape.symbolBytes, symbolIds);
    return made && joinBytes(made);
  });
}

const JOBS = { scan, symbols, listFolder };
export type SenderJobs = typeof JOBS;

serveRequests(({ job, argument }: { job: keyof SenderJobs; argument: never }) => JOBS[job](argument));

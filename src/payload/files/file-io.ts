import { createHash } from "node:crypto";
import { readSync, writeSync } from "node:fs";

const HASH_CHUNK_BYTES = 2 ** 20;

let scratch = new Uint8Array(0);

/**
 * These bytes of the file, or those before its end, valid until the next call. Blocks of megabytes, each in a
 * new buffer, would pile up faster than they are collected.
 */
export function readUpTo(descriptor: number, position: number, byteCount: number): Uint8Array {
  if (scratch.length < byteCount) scratch = new Uint8Array(byteCount);
  let filled = 0;
  for (let readBytes = -1; readBytes !== 0 && filled < byteCount; filled += readBytes) {
    readBytes = readSync(descriptor, scratch, filled, byteCount - filled, position + filled);
  }
  return scratch.subarray(0, filled);
}

export function readAt(descriptor: number, position: number, byteCount: number): Uint8Array {
  const bytes = readUpTo(descriptor, position, byteCount);
  if (bytes.length < byteCount) throw new Error("the file has become shorter");
  return bytes;
}

/** A disk that is filling up takes part of a write, and reports the error only for the rest. */
export function writeAt(descriptor: number, position: number, bytes: Uint8Array): void {
  for (let written = 0; written < bytes.length;) {
    written += writeSync(descriptor, bytes, written, bytes.length - written, position + written);
  }
}

export function sha256OfFile(descriptor: number, sizeBytes: number): Buffer {
  const hash = createHash("sha256");
  for (let offset = 0; offset < sizeBytes; offset += HASH_CHUNK_BYTES) {
    hash.update(readAt(descriptor, offset, Math.min(HASH_CHUNK_BYTES, sizeBytes - offset)));
  }
  return hash.digest();
}

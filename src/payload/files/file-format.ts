// symbol         file id (4 bytes), block (2), symbol id (3), the symbol
// announcement   file id (4 bytes), part (1), number of parts (1), that part of the description
// description    size (varint), bytes in a symbol (2), SHA-256 of the file (32), name (up to 1024)
//
// The file id is the start of the description's SHA-256, so it is the same in every run.
import { createHash } from "node:crypto";
import { bigEndian, ByteReader, joinBytes, varint } from "../bytes.js";

export const SYMBOL_HEADER_BYTES = 9;
export const SYMBOL_ID_BYTES = 3;
export const MAX_NAME_BYTES = 1024;
export const MAX_SYMBOL_BYTES = 4096;
const ANNOUNCEMENT_HEADER_BYTES = 6;
const FILE_ID_BYTES = 4;
const SHA256_BYTES = 32;
export const MAX_DESCRIPTION_BYTES = 7 + 2 + SHA256_BYTES + MAX_NAME_BYTES;

/** These two bound the memory that coding one block takes. */
const MAX_BLOCK_SYMBOLS = 4096;
const MAX_BLOCK_BYTES = 3 * 2 ** 20;
const MAX_BLOCKS = 2 ** 16;

export interface FileShape {
  readonly sizeBytes: number;
  readonly symbolBytes: number;
}

export interface FileDescription extends FileShape {
  readonly sha256: Uint8Array;
  readonly name: Uint8Array;
}

export interface FileSymbol {
  readonly fileId: number;
  readonly block: number;
  readonly symbolId: number;
  readonly bytes: Uint8Array;
}

export interface AnnouncementPart {
  readonly fileId: number;
  readonly part: number;
  readonly partCount: number;
  readonly bytes: Uint8Array;
}

/** A stretch of the file that is coded by itself. */
export interface Block {
  readonly offset: number;
  readonly sizeBytes: number;
  readonly symbolCount: number;
}

/** As few symbols as the capacity allows, and then as short as they can be. */
export function shapeOf(sizeBytes: number, capacityBytes: number): FileShape {
  const symbolCount = Math.ceil(sizeBytes / Math.min(capacityBytes - SYMBOL_HEADER_BYTES, MAX_SYMBOL_BYTES));
  return { sizeBytes, symbolBytes: sizeBytes === 0 ? 1 : Math.ceil(sizeBytes / symbolCount) };
}

export function symbolCountOf({ sizeBytes, symbolBytes }: FileShape): number {
  return Math.ceil(sizeBytes / symbolBytes);
}

export function blockCountOf(shape: FileShape): number {
  const longestBlock = Math.min(MAX_BLOCK_SYMBOLS, Math.floor(MAX_BLOCK_BYTES / shape.symbolBytes));
  return Math.ceil(symbolCountOf(shape) / longestBlock);
}

export function blockOf(shape: FileShape, index: number): Block {
  const firstSymbolOf = (block: number): number =>
    Math.floor((block * symbolCountOf(shape)) / blockCountOf(shape));
  const symbolCount = firstSymbolOf(index + 1) - firstSymbolOf(index);
  const offset = firstSymbolOf(index) * shape.symbolBytes;
  return {
    offset,
    symbolCount,
    sizeBytes: Math.min(symbolCount * shape.symbolBytes, shape.sizeBytes - offset),
  };
}

export function packDescription({ sizeBytes, symbolBytes, sha256, name }: FileDescription): Uint8Array {
  return joinBytes([varint(sizeBytes), bigEndian(symbolBytes, 2), sha256, name]);
}

export function unpackDescription(bytes: Uint8Array): FileDescription | undefined {
  const reader = new ByteReader(bytes);
  const shape = { sizeBytes: reader.varint(), symbolBytes: reader.bigEndian(2) };
  const description = { ...shape, sha256: reader.take(SHA256_BYTES), name: reader.rest() };
  if (reader.malformed || description.name.length > MAX_NAME_BYTES) return undefined;
  if (shape.symbolBytes < 1 || shape.symbolBytes > MAX_SYMBOL_BYTES) return undefined;
  return blockCountOf(shape) <= MAX_BLOCKS ? description : undefined;
}

export function fileIdOf(packedDescription: Uint8Array): number {
  return createHash("sha256").update(packedDescription).digest().readUInt32BE();
}

/** At most, if it is sent in one part. */
export function announcementBytesOf(name: Uint8Array): number {
  return ANNOUNCEMENT_HEADER_BYTES + MAX_DESCRIPTION_BYTES - MAX_NAME_BYTES + name.length;
}

export function packAnnouncement(packedDescription: Uint8Array, capacityBytes: number): Uint8Array[] {
  const fileId = bigEndian(fileIdOf(packedDescription), FILE_ID_BYTES);
  const partBytes = capacityBytes - ANNOUNCEMENT_HEADER_BYTES;
  const partCount = Math.ceil(packedDescription.length / partBytes);
  return Array.from({ length: partCount }, (_, part) => {
    const bytes = packedDescription.subarray(part * partBytes, (part + 1) * partBytes);
    return joinBytes([fileId, Uint8Array.of(part, partCount), bytes]);
  });
}

export function unpackAnnouncementPart(payload: Uint8Array): AnnouncementPart | undefined {
  const reader = new ByteReader(payload);
  const fileId = reader.bigEndian(FILE_ID_BYTES);
  const part = reader.bigEndian(1);
  const partCount = reader.bigEndian(1);
  const valid = reader.remaining > 0 && reader.remaining <= MAX_DESCRIPTION_BYTES && part < partCount;
  return valid ? { fileId, part, partCount, bytes: reader.rest() } : undefined;
}

export function packSymbol({ fileId, block, symbolId, bytes }: FileSymbol): Uint8Array {
  const header = [
    bigEndian(fileId, FILE_ID_BYTES),
    bigEndian(block, 2),
    bigEndian(symbolId, SYMBOL_ID_BYTES),
  ];
  return joinBytes([...header, bytes]);
}

export function unpackSymbol(payload: Uint8Array): FileSymbol | undefined {
  const reader = new ByteReader(payload);
  const fileId = reader.bigEndian(FILE_ID_BYTES);
  const block = reader.bigEndian(2);
  const symbolId = reader.bigEndian(SYMBOL_ID_BYTES);
  return reader.remaining > 0 ? { fileId, block, symbolId, bytes: reader.rest() } : undefined;
}

import { createHash } from "node:crypto";
import { bigEndian, joinBytes } from "../bytes.js";
import {
  blockCountOf,
  blockOf,
  type FileShape,
  type FileSymbol,
  SYMBOL_ID_BYTES,
  symbolCountOf,
} from "./file-format.js";
import { readAt, readUpTo, writeAt } from "./file-io.js";
import { type CodedSymbol, decodeBlock } from "./fountain.js";
import type { PartFile } from "./part-files.js";
import { isSymbolId } from "./symbol-id.js";

/** Each symbol beyond a block's own number makes a failure to decode about a hundred times rarer. */
const SPARE_SYMBOLS = 8;
const CHECK_BYTES = 4;
const DECODED = 0xffff;

const recordBytesOf = (shape: FileShape): number => CHECK_BYTES + SYMBOL_ID_BYTES + shape.symbolBytes;
const checkOf = (rest: Uint8Array): Buffer =>
  createHash("sha1").update(rest).digest().subarray(0, CHECK_BYTES);

function regionBytesOf(shape: FileShape): number {
  const longestBlock = Math.ceil(symbolCountOf(shape) / Math.max(1, blockCountOf(shape)));
  return (longestBlock + SPARE_SYMBOLS) * recordBytesOf(shape);
}

export function spoolBytesOf(shape: FileShape): number {
  return blockCountOf(shape) * regionBytesOf(shape);
}

/**
 * A file under way, on disk so that memory does not grow with its size. Each block has a region of records: a check,
 * a symbol id and a symbol. Decoding turns them one by one into the source symbols, so wherever a kill or a full disk
 * stops the writing, every record that passes its check is a true symbol.
 */
export class Spool {
  /** Symbols that brought the file nearer. */
  usefulSymbols = 0;
  private readonly recordBytes: number;
  /** For each block the records stored, or DECODED. */
  private readonly counts: Uint16Array;
  private blocksLeft: number;
  private isUnread: boolean;

  constructor(
    readonly part: PartFile,
    private readonly shape: FileShape,
  ) {
    this.recordBytes = recordBytesOf(shape);
    this.blocksLeft = blockCountOf(shape);
    this.counts = new Uint16Array(this.blocksLeft);
    this.isUnread = part.isResumed;
  }

  get isComplete(): boolean {
    return this.blocksLeft === 0;
  }

  /** Ignores symbols that do not fit this file. After an error with a `code` it can go on; after any other it cannot. */
  add(symbols: readonly FileSymbol[]): void {
    this.part.use((descriptor) => {
      if (this.isUnread) for (const block of this.counts.keys()) this.recover(descriptor, block);
      this.isUnread = false;
      for (const symbol of symbols) this.addOne(descriptor, symbol);
    });
  }

  /** The complete file. Each chunk is valid until the next. */
  *chunks(): Generator<Uint8Array> {
    const { symbolBytes } = this.shape;
    for (const block of this.counts.keys()) {
      const { symbolCount, sizeBytes } = blockOf(this.shape, block);
      const region = this.part.use((descriptor) =>
        readAt(descriptor, this.regionStart(block), symbolCount * this.recordBytes),
      );
      for (let index = 0; index < symbolCount; index++) {
        const end = (index + 1) * this.recordBytes;
        region.copyWithin(index * symbolBytes, end - symbolBytes, end);
      }
      yield region.subarray(0, sizeBytes);
    }
  }

  private addOne(descriptor: number, { block, symbolId, bytes }: FileSymbol): void {
    const count = this.counts[block];
    if (count === undefined || count === DECODED || bytes.length !== this.shape.symbolBytes) return;
    const { symbolCount } = blockOf(this.shape, block);
    if (!isSymbolId(symbolId, symbolCount)) return;
    if (count < symbolCount + SPARE_SYMBOLS) {
      this.writeRecord(descriptor, block, count, { symbolId, bytes });
      this.setCount(block, count + 1);
    }
    if (count + 1 >= symbolCount) this.decode(descriptor, block);
  }

  /** Finds out what an earlier process left of a block. */
  private recover(descriptor: number, block: number): void {
    if (this.counts[block] === DECODED) return;
    const { symbolCount } = blockOf(this.shape, block);
    const records = this.readRecords(descriptor, block, symbolCount + SPARE_SYMBOLS);
    const decodedCount = records
      .slice(0, symbolCount)
      .filter((record, index) => record?.symbolId === index).length;
    this.setCount(block, decodedCount === symbolCount ? DECODED : records.findLastIndex(Boolean) + 1);
    if (decodedCount < symbolCount && this.counts[block]! >= symbolCount) this.decode(descriptor, block);
  }

  private decode(descriptor: number, block: number): void {
    const { symbolCount } = blockOf(this.shape, block);
    const count = this.counts[block]!;
    // Repeats are rare, so they are weeded out here and not remembered in memory.
    const records = this.readRecords(descriptor, block, count).flatMap((record) => record ?? []);
    const symbols = [...new Map(records.map((record) => [record.symbolId, record])).values()];
    const source =
      symbols.length >= symbolCount ? decodeBlock(symbols, symbolCount, this.shape.symbolBytes) : undefined;
    if (source !== undefined) {
      for (const [symbolId, bytes] of source.entries())
        this.writeRecord(descriptor, block, symbolId, { symbolId, bytes });
      this.setCount(block, DECODED);
    } else if (symbols.length >= symbolCount + SPARE_SYMBOLS) {
      throw new Error("its symbols cannot be decoded");
    } else if (symbols.length < count) {
      for (const [index, symbol] of symbols.entries()) this.writeRecord(descriptor, block, index, symbol);
      this.setCount(block, symbols.length);
    }
  }

  /** Undefined stands for a record that was never written, or only in part. */
  private readRecords(descriptor: number, block: number, mostCount: number): (CodedSymbol | undefined)[] {
    const region = readUpTo(descriptor, this.regionStart(block), mostCount * this.recordBytes);
    return Array.from({ length: Math.floor(region.length / this.recordBytes) }, (_, index) => {
      const record = Buffer.from(region.buffer, index * this.recordBytes, this.recordBytes);
      const isBlank = record.readUInt32BE() === 0 && record.readUInt32BE(SYMBOL_ID_BYTES) === 0;
      if (isBlank || !checkOf(record.subarray(CHECK_BYTES)).equals(record.subarray(0, CHECK_BYTES)))
        return undefined;
      return {
        symbolId: record.readUIntBE(CHECK_BYTES, SYMBOL_ID_BYTES),
        bytes: record.subarray(CHECK_BYTES + SYMBOL_ID_BYTES),
      };
    });
  }

  private writeRecord(
    descriptor: number,
    block: number,
    index: number,
    { symbolId, bytes }: CodedSymbol,
  ): void {
    const rest = joinBytes([bigEndian(symbolId, SYMBOL_ID_BYTES), bytes]);
    writeAt(descriptor, this.regionStart(block) + index * this.recordBytes, joinBytes([checkOf(rest), rest]));
  }

  private setCount(block: number, count: number): void {
    const { symbolCount } = blockOf(this.shape, block);
    this.usefulSymbols += Math.min(count, symbolCount) - Math.min(this.counts[block]!, symbolCount);
    this.counts[block] = count;
    if (count === DECODED) this.blocksLeft--;
  }

  private regionStart(block: number): number {
    return this.part.startByte + block * regionBytesOf(this.shape);
  }
}

import { closeSync } from "node:fs";
import { bigEndian, ByteReader, joinBytes } from "../bytes.js";
import {
  blockCountOf,
  blockOf,
  type FileShape,
  type FileSymbol,
  SYMBOL_ID_BYTES,
  symbolCountOf,
} from "./file-format.js";
import { readAt, writeAt } from "./file-io.js";
import { type CodedSymbol, decodeBlock } from "./fountain.js";
import { openScratchFile } from "./output-folder.js";
import { isSymbolId } from "./symbol-id.js";

/** Each symbol beyond a block's own number makes a failure to decode about a hundred times rarer. */
const SPARE_SYMBOLS = 8;
const DECODED = 0xffff;

function regionBytesOf(shape: FileShape): number {
  const longestBlock = Math.ceil(symbolCountOf(shape) / Math.max(1, blockCountOf(shape)));
  return (longestBlock + SPARE_SYMBOLS) * (SYMBOL_ID_BYTES + shape.symbolBytes);
}

export function spoolBytesOf(shape: FileShape): number {
  return blockCountOf(shape) * regionBytesOf(shape);
}

/**
 * A file under way, on disk so that memory does not grow with its size. Each block has a region,
 * which collects its symbols and then holds its decoded bytes.
 */
export class Spool {
  /** Symbols that brought the file nearer. */
  usefulSymbols = 0;
  private readonly descriptor: number;
  private readonly recordBytes: number;
  /** For each block the symbols stored, or DECODED. */
  private readonly counts: Uint16Array;
  private blocksLeft: number;

  constructor(
    folder: string,
    private readonly shape: FileShape,
  ) {
    this.recordBytes = SYMBOL_ID_BYTES + shape.symbolBytes;
    this.blocksLeft = blockCountOf(shape);
    this.counts = new Uint16Array(this.blocksLeft);
    this.descriptor = openScratchFile(folder);
  }

  get isComplete(): boolean {
    return this.blocksLeft === 0;
  }

  /** Ignores a symbol that does not fit this file. */
  add({ block, symbolId, bytes }: FileSymbol): void {
    const count = this.counts[block];
    if (count === undefined || count === DECODED || bytes.length !== this.shape.symbolBytes) return;
    const { symbolCount } = blockOf(this.shape, block);
    if (!isSymbolId(symbolId, symbolCount)) return;
    this.writeRecord(block, count, { symbolId, bytes });
    this.setCount(block, count + 1);
    if (count + 1 >= symbolCount) this.decode(block, count + 1);
  }

  /** The complete file. Each chunk is valid until the next. */
  *chunks(): Generator<Uint8Array> {
    for (let block = 0; block < this.counts.length; block++) {
      yield readAt(this.descriptor, this.regionStart(block), blockOf(this.shape, block).sizeBytes);
    }
  }

  close(): void {
    closeSync(this.descriptor);
  }

  private decode(block: number, count: number): void {
    const { symbolCount } = blockOf(this.shape, block);
    const symbols = this.readDistinct(block, count);
    const enough = symbols.length >= symbolCount;
    const source = enough ? decodeBlock(symbols, symbolCount, this.shape.symbolBytes) : undefined;
    if (source !== undefined) {
      for (const [index, bytes] of source.entries()) {
        writeAt(this.descriptor, this.regionStart(block) + index * bytes.length, bytes);
      }
      this.setCount(block, DECODED);
      this.blocksLeft--;
    } else if (symbols.length >= symbolCount + SPARE_SYMBOLS) {
      throw new Error("its symbols cannot be decoded");
    } else if (symbols.length < count) {
      for (const [index, symbol] of symbols.entries()) this.writeRecord(block, index, symbol);
      this.setCount(block, symbols.length);
    }
  }

  /** Repeats are rare, so they are weeded out here and not remembered in memory. */
  private readDistinct(block: number, count: number): CodedSymbol[] {
    const reader = new ByteReader(readAt(this.descriptor, this.regionStart(block), count * this.recordBytes));
    const symbols = new Map<number, CodedSymbol>();
    while (reader.remaining > 0) {
      const symbolId = reader.bigEndian(SYMBOL_ID_BYTES);
      symbols.set(symbolId, { symbolId, bytes: reader.take(this.shape.symbolBytes) });
    }
    return [...symbols.values()];
  }

  private writeRecord(block: number, index: number, { symbolId, bytes }: CodedSymbol): void {
    const record = joinBytes([bigEndian(symbolId, SYMBOL_ID_BYTES), bytes]);
    writeAt(this.descriptor, this.regionStart(block) + index * this.recordBytes, record);
  }

  private setCount(block: number, count: number): void {
    const { symbolCount } = blockOf(this.shape, block);
    this.usefulSymbols += Math.min(count, symbolCount) - Math.min(this.counts[block]!, symbolCount);
    this.counts[block] = count;
  }

  private regionStart(block: number): number {
    return block * regionBytesOf(this.shape);
  }
}

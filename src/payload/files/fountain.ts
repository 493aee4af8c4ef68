// RaptorQ (RFC 6330) for one block, from the `raptorq` package. Slow enough to belong in a worker.
import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import type * as RaptorQ from "raptorq/raptorq.js";
import { addScaled } from "../coding/byte-strings.js";
import { solveSquare } from "../coding/solve-square.js";

const PACKET_HEADER_BYTES = 4;
const ALIGNMENT_BYTES = 8;
const MIN_LIBRARY_SYMBOL_BYTES = 64;

export interface CodedSymbol {
  readonly symbolId: number;
  readonly bytes: Uint8Array;
}

// The package is built for browsers: its script is not marked as a module, and it would fetch() its code.
const readPackageFile = (name: string): Buffer =>
  readFileSync(createRequire(import.meta.url).resolve(`raptorq/${name}`));
const scriptUrl = `data:text/javascript;base64,${readPackageFile("raptorq.js").toString("base64")}`;
const library = (await import(scriptUrl)) as typeof RaptorQ;
const instantiate = (): unknown => library.initSync(readPackageFile("raptorq_bg.wasm"));
instantiate();

/** The block's source symbols, or undefined if these symbols do not determine them. */
export function decodeBlock(
  symbols: Iterable<CodedSymbol>,
  symbolCount: number,
  symbolBytes: number,
): Uint8Array[] | undefined {
  // The library takes only some lengths. Each byte position is coded by itself, so zeros can fill the rest.
  const paddedBytes = Math.max(
    MIN_LIBRARY_SYMBOL_BYTES,
    Math.ceil(symbolBytes / ALIGNMENT_BYTES) * ALIGNMENT_BYTES,
  );
  const packet = Buffer.alloc(PACKET_HEADER_BYTES + paddedBytes);
  let decoded: Uint8Array | undefined;
  try {
    const decoder = library.Decoder.with_defaults(BigInt(symbolCount * paddedBytes), paddedBytes);
    for (const { symbolId, bytes } of symbols) {
      packet.fill(0).writeUInt32BE(symbolId);
      packet.set(bytes, PACKET_HEADER_BYTES);
      decoded = decoder.decode(packet);
      if (decoded !== undefined) break;
    }
    decoder.free();
  } catch (error) {
    // A panic leaves the instance's memory in any state.
    instantiate();
    throw error;
  }
  const block = decoded;
  if (block === undefined) return undefined;
  return Array.from({ length: symbolCount }, (_, index) =>
    block.subarray(index * paddedBytes, index * paddedBytes + symbolBytes),
  );
}

/**
 * The repair symbols with these ids, at most as many as the block has source symbols.
 * Undefined for the one set of ids in about a hundred that is not independent.
 *
 * The library's encoder can only list symbols from the first on, which a carousel soon outgrows; its decoder
 * takes any id. So n source symbols s are withheld from the decoder, and it is told that the n repair symbols
 * r are zero. Decoding is linear, so it answers s + M r for some matrix M. Extra bytes, in which the repair
 * symbols form the unit matrix and the source is zero, bring out M itself, and r follows.
 */
export function repairSymbols(
  block: Uint8Array,
  symbolBytes: number,
  symbolIds: readonly number[],
): Uint8Array[] | undefined {
  const symbolCount = Math.ceil(block.length / symbolBytes);
  const withheldCount = symbolIds.length;
  const source = (index: number): Uint8Array =>
    block.subarray(index * symbolBytes, (index + 1) * symbolBytes);

  function* offered(): Generator<CodedSymbol> {
    for (let index = withheldCount; index < symbolCount; index++)
      yield { symbolId: index, bytes: source(index) };
    for (const [index, symbolId] of symbolIds.entries()) {
      const bytes = new Uint8Array(symbolBytes + withheldCount);
      bytes[symbolBytes + index] = 1;
      yield { symbolId, bytes };
    }
  }

  const answers = decodeBlock(offered(), symbolCount, symbolBytes + withheldCount)?.slice(0, withheldCount);
  if (answers === undefined) return undefined;
  const matrix = answers.map((answer) => answer.subarray(symbolBytes));
  const sums = answers.map((answer, index) => addScaled(answer.subarray(0, symbolBytes), source(index), 1));
  return solveSquare(matrix, sums);
}

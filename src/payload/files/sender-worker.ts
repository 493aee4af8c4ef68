// The base station's worker thread: hashes files and makes their symbols. It keeps no state.
import { createHash } from "node:crypto";
import { joinBytes } from "../bytes.js";
import { blockCountOf, blockOf, type FileShape } from "./file-format.js";
import { readAt } from "./file-io.js";
import { repairSymbols } from "./fountain.js";
import { serveRequests } from "./worker-link.js";

interface OpenFile {
  readonly descriptor: number;
  readonly shape: FileShape;
}

interface SymbolsRequest extends OpenFile {
  readonly job: "symbols";
  readonly block: number;
  readonly blockHash: string;
  readonly symbolIds: readonly number[];
}

export type SenderRequest = SymbolsRequest | (OpenFile & { readonly job: "hash" });

export interface FileHashes {
  readonly sha256: Uint8Array;
  readonly blockHashes: readonly string[];
}

/** Symbols come end to end in one array, which is empty if their ids cannot be used. */
export type SenderReply = FileHashes | Uint8Array;

const hashOfBlock = (bytes: Uint8Array): string => createHash("sha256").update(bytes).digest("base64");

function readBlock({ descriptor, shape }: OpenFile, index: number): Uint8Array {
  const { offset, sizeBytes } = blockOf(shape, index);
  return readAt(descriptor, offset, sizeBytes);
}

function hashFile(file: OpenFile): FileHashes {
  const whole = createHash("sha256");
  const blockHashes = Array.from({ length: blockCountOf(file.shape) }, (_, index) => {
    const bytes = readBlock(file, index);
    whole.update(bytes);
    return hashOfBlock(bytes);
  });
  return { sha256: whole.digest(), blockHashes };
}

function makeSymbols(request: SymbolsRequest): Uint8Array {
  const bytes = readBlock(request, request.block);
  if (hashOfBlock(bytes) !== request.blockHash) throw new Error("the file has changed");
  return joinBytes(repairSymbols(bytes, request.shape.symbolBytes, request.symbolIds) ?? []);
}

serveRequests((request: SenderRequest): SenderReply =>
  request.job === "hash" ? hashFile(request) : makeSymbols(request),
);

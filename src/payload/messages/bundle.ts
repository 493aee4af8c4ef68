// A bundle is the lines and datagrams of one burst:
//
//   varint   number of the first message * 2 + (1 if it began in an earlier burst)
//   varint   only if it did: how many of its bytes came before
//   records, of consecutive messages:
//     varint   extent * 2 + (1 for a datagram)
//     bytes    extent 0: to the end, and the message goes on; 1: to the end; else extent - 2 of them
//
// The first varint is one byte longer than it need be if earlier lines will come again.
import { ByteReader, joinBytes, varint } from "../bytes.js";
import type { Message } from "./message.js";

const EXTENT = { unfinished: 0, toTheEnd: 1, counted: 2 } as const;
const LAST_RECORD_HEADER_BYTES = 1;

/** A place in a run's stream of messages. Numbers count from 0 and never wrap. */
export interface Position {
  readonly number: number;
  readonly offset: number;
}

export function isBefore(left: Position, right: Position): boolean {
  return left.number < right.number || (left.number === right.number && left.offset < right.offset);
}

/** The messages that one bundle holds, whole or in part. */
export interface Stretch {
  readonly messages: readonly Message[];
  readonly start: Position;
  readonly end: Position;
}

export interface Piece extends Message, Position {
  readonly endsMessage: boolean;
}

function bundleHeader({ number, offset }: Position, repeatsFollow: boolean): Uint8Array {
  const start = varint(number * 2 + (offset === 0 ? 0 : 1));
  const marked = repeatsFollow ? Uint8Array.of(...start.map((byte) => byte | 0x80), 0) : start;
  return offset === 0 ? marked : joinBytes([marked, varint(offset)]);
}

export function promisesRepeats(bundle: Uint8Array): boolean {
  const lastIndex = bundle.findIndex((byte) => byte < 0x80);
  return lastIndex > 0 && bundle[lastIndex] === 0;
}

function recordHeader(piece: Piece, isLast: boolean): Uint8Array {
  const lastExtent = piece.endsMessage ? EXTENT.toTheEnd : EXTENT.unfinished;
  const extent = isLast ? lastExtent : EXTENT.counted + piece.bytes.length;
  return varint(extent * 2 + (piece.kind === "datagram" ? 1 : 0));
}

/** Packs as much as fits of `messages`, the first of which stands at `start`, and nothing from `until` on. */
export function packBundle(
  messages: Iterable<Message>,
  start: Position,
  capacityBytes: number,
  {
    repeatsFollow = false,
    until = { number: Infinity, offset: 0 },
  }: { repeatsFollow?: boolean; until?: Position } = {},
): { bundle: Uint8Array; end: Position } {
  const header = bundleHeader(start, repeatsFollow);
  const pieces: Piece[] = [];
  let end = start;
  let roomBytes = capacityBytes - header.length - LAST_RECORD_HEADER_BYTES;

  for (const { kind, bytes } of messages) {
    if (!isBefore(end, until)) break;
    const unsent = bytes.subarray(end.offset);
    if (end.number === until.number) roomBytes = Math.min(roomBytes, until.offset - end.offset);
    if (unsent.length > roomBytes) {
      // A split message needs two bursts to arrive, so one that can have a burst to itself waits for it.
      const aloneBytes = bundleHeader(end, repeatsFollow).length + LAST_RECORD_HEADER_BYTES + unsent.length;
      if ((pieces.length > 0 && aloneBytes <= capacityBytes) || roomBytes <= 0) break;
      pieces.push({ ...end, kind, bytes: unsent.subarray(0, roomBytes), endsMessage: false });
      end = { number: end.number, offset: end.offset + roomBytes };
      break;
    }
    const piece = { ...end, kind, bytes: unsent, endsMessage: true };
    pieces.push(piece);
    roomBytes -= recordHeader(piece, false).length + unsent.length;
    end = { number: end.number + 1, offset: 0 };
  }

  const records = pieces.flatMap((piece) => [recordHeader(piece, piece === pieces.at(-1)), piece.bytes]);
  return { bundle: joinBytes([header, ...records]), end };
}

/** The pieces of a bundle; none if any part of it is malformed. */
export function unpackBundle(bundle: Uint8Array): Piece[] {
  const reader = new ByteReader(bundle);
  const start = reader.varint();
  const firstOffset = start % 2 === 1 ? reader.varint() : 0;
  const pieces: Piece[] = [];
  while (reader.remaining > 0) {
    const header = reader.varint();
    const extent = Math.floor(header / 2);
    pieces.push({
      number: Math.floor(start / 2) + pieces.length,
      offset: pieces.length === 0 ? firstOffset : 0,
      kind: header % 2 === 1 ? "datagram" : "line",
      bytes: extent < EXTENT.counted ? reader.rest() : reader.take(extent - EXTENT.counted),
      endsMessage: extent !== EXTENT.unfinished,
    });
  }
  return reader.malformed ? [] : pieces;
}

// A repeat brings recent lines again:
//
//   varint   floor: no message with a lower number will be sent again
//   varint   for how many seconds a line goes round
//   bundle   in which an empty datagram stands for each datagram, since those are never repeated
import { ByteReader, joinBytes, varint } from "../bytes.js";
import type { Message } from "./message.js";

export const MAX_REPEAT_MS = 24 * 3600_000;
/** What a base station keeps for repeats. A receiver holds twice as much behind a gap. */
export const MAX_KEPT_BYTES = 8 * 2 ** 20;
/** Counted for each message kept or held, so that empty ones are bounded too. */
export const KEPT_OVERHEAD_BYTES = 256;

export const DATAGRAM_PLACE: Message = { kind: "datagram", bytes: new Uint8Array(0) };

export function packRepeatHeader(floor: number, repeatMs: number): Uint8Array {
  return joinBytes([varint(floor), varint(Math.ceil(repeatMs / 1e3))]);
}

export function unpackRepeat(
  payload: Uint8Array,
): { floor: number; repeatMs: number; bundle: Uint8Array } | undefined {
  const reader = new ByteReader(payload);
  const repeat = { floor: reader.varint(), repeatMs: 1e3 * reader.varint(), bundle: reader.rest() };
  return reader.malformed || repeat.repeatMs > MAX_REPEAT_MS ? undefined : repeat;
}

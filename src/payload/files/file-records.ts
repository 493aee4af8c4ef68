// A large burst holds several symbols and announcements, end to end:
//
//   1 byte    the payload type that this record would have as a burst of its own
//   2 bytes   its length
//   bytes     that payload
import { bigEndian, ByteReader, joinBytes } from "../bytes.js";
import { type Payload, PAYLOAD_TYPE } from "../payload-type.js";
import { MAX_SYMBOL_BYTES, SYMBOL_HEADER_BYTES } from "./file-format.js";

export const RECORD_HEADER_BYTES = 3;
/** No `gmsk` burst has more payload, so in that mode every receiver can read the files. */
const MAX_SINGLE_RECORD_BYTES = 2032;

export const holdsManyRecords = (capacityBytes: number): boolean => capacityBytes > MAX_SINGLE_RECORD_BYTES;

/** The longest symbol payload of which a whole number fill a burst, beside an announcement of this length. */
export function symbolCapacityBytes(capacityBytes: number, announcementBytes: number): number {
  if (!holdsManyRecords(capacityBytes)) return capacityBytes;
  const roomBytes = capacityBytes - RECORD_HEADER_BYTES - announcementBytes;
  const count = Math.ceil(roomBytes / (RECORD_HEADER_BYTES + SYMBOL_HEADER_BYTES + MAX_SYMBOL_BYTES));
  return Math.floor(roomBytes / count) - RECORD_HEADER_BYTES;
}

export function packRecords(records: readonly Payload[]): Payload {
  const parts = records.flatMap(({ payloadType, payload }) => [
    Uint8Array.of(payloadType),
    bigEndian(payload.length, 2),
    payload,
  ]);
  return { payloadType: PAYLOAD_TYPE.fileRecords, payload: joinBytes(parts) };
}

/** None if any is malformed. Each is a copy, so that one which is kept does not keep the whole burst. */
export function unpackRecords(payload: Uint8Array): Payload[] {
  const reader = new ByteReader(payload);
  const records: Payload[] = [];
  while (reader.remaining > 0) {
    records.push({
      payloadType: reader.bigEndian(1),
      payload: new Uint8Array(reader.take(reader.bigEndian(2))),
    });
  }
  return reader.malformed ? [] : records;
}

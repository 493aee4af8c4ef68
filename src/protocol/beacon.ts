import { FINGERPRINT_BITS } from "./fingerprint.js";
import { requireWhole } from "./whole-numbers.js";

/*
 * Every field is sent most significant bit first.
 *
 *   byte  0      version (4 bits), payloadType (4)
 *   bytes 1-2    networkId
 *   bytes 3-7    signed (1), logicalChannel (10), planFingerprint (29)
 *   bytes 8-11   runId
 *   bytes 12-15  burstCount
 */
export const BEACON_BYTES = 16;
export const RUN_ID_BITS = 32;
const FORMAT_VERSION = 1;
const CHANNEL_BITS = 10;

/** The head of every burst. It holds no clock and no position in the sequence. */
export interface Beacon {
  readonly networkId: number;
  readonly planFingerprint: number;
  readonly logicalChannel: number;
  /** Changes each time the base station starts. */
  readonly runId: number;
  /** Bursts sent before this one in this run. Silent slots do not count. */
  readonly burstCount: number;
  readonly payloadType: number;
  /** Whether the burst ends with a signature. */
  readonly signed: boolean;
}

const FIELD_BITS = [
  ["payloadType", 4],
  ["networkId", 16],
  ["logicalChannel", CHANNEL_BITS],
  ["planFingerprint", FINGERPRINT_BITS],
  ["runId", RUN_ID_BITS],
  ["burstCount", 32],
] as const;

export function packBurst(beacon: Beacon, payload: Uint8Array): Uint8Array {
  for (const [field, bits] of FIELD_BITS) requireWhole(field, beacon[field], 0, 2 ** bits - 1);
  const bytes = new Uint8Array(BEACON_BYTES + payload.length);
  const view = new DataView(bytes.buffer);
  view.setUint8(0, (FORMAT_VERSION << 4) | beacon.payloadType);
  view.setUint16(1, beacon.networkId);
  view.setUint8(3, (beacon.signed ? 0x80 : 0) | (beacon.logicalChannel >> 3));
  view.setUint32(4, ((beacon.logicalChannel & 7) << FINGERPRINT_BITS) | beacon.planFingerprint);
  view.setUint32(8, beacon.runId);
  view.setUint32(12, beacon.burstCount);
  bytes.set(payload, BEACON_BYTES);
  return bytes;
}

/** Undefined if the bytes are too few or of another format version. The payload is a view of `bytes`. */
export function unpackBurst(bytes: Uint8Array): { beacon: Beacon; payload: Uint8Array } | undefined {
  if (bytes.length < BEACON_BYTES) return undefined;
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  if (view.getUint8(0) >> 4 !== FORMAT_VERSION) return undefined;
  const beacon: Beacon = {
    networkId: view.getUint16(1),
    planFingerprint: view.getUint32(4) % 2 ** FINGERPRINT_BITS,
    logicalChannel: (view.getUint16(3) >> 5) % 2 ** CHANNEL_BITS,
    runId: view.getUint32(8),
    burstCount: view.getUint32(12),
    payloadType: view.getUint8(0) & 0x0f,
    signed: view.getUint8(3) >= 0x80,
  };
  return { beacon, payload: bytes.subarray(BEACON_BYTES) };
}

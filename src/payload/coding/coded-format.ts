// Erasure coding over a sliding window of bundles. Both payloads begin alike:
//
//   varint   index of the newest bundle in the window
//   1 byte   bundles in the window, 1..64
//
// A data burst goes on with that newest bundle. A parity burst goes on with its row (1 byte, 0..127)
// and the sum over the window of coefficient(index, row) * (the bundle's length, then the bundle).
// A length is 2 bytes, or from 65,535 on the bytes ff ff and then 4.
import { bigEndian, ByteReader, joinBytes, varint } from "../bytes.js";
import { inverse } from "./galois-field.js";

export const MAX_WINDOW_BUNDLES = 64;
export const PARITY_ROWS = 128;
const LONG_LENGTH = 0xffff;

/** Every burst of data is covered by `parityBursts` parity bursts before `dataBursts` more have gone out. */
export interface ErasureCoding {
  readonly dataBursts: number;
  readonly parityBursts: number;
}

export const DEFAULT_ERASURE_CODING: ErasureCoding = { dataBursts: 16, parityBursts: 8 };

export interface Window {
  readonly newest: number;
  readonly count: number;
}

/** An entry of a Cauchy matrix, so that parity bursts over one window are never redundant. */
export function coefficient(index: number, row: number): number {
  return inverse((index % PARITY_ROWS) ^ (PARITY_ROWS + row));
}

export function packWindow({ newest, count }: Window): Uint8Array {
  return joinBytes([varint(newest), Uint8Array.of(count)]);
}

export function readWindow(reader: ByteReader): Window | undefined {
  const newest = reader.varint();
  const count = reader.bigEndian(1);
  const valid = !reader.malformed && count >= 1 && count <= Math.min(MAX_WINDOW_BUNDLES, newest + 1);
  return valid ? { newest, count } : undefined;
}

/** How much longer than the bundle `index` any parity burst that covers it can be. */
export function parityOverheadBytes(index: number, capacityBytes: number): number {
  const rowBytes = 1;
  return (
    packWindow({ newest: index + MAX_WINDOW_BUNDLES, count: 1 }).length +
    rowBytes +
    packLength(capacityBytes).length
  );
}

function packLength(length: number): Uint8Array {
  return length < LONG_LENGTH
    ? bigEndian(length, 2)
    : joinBytes([bigEndian(LONG_LENGTH, 2), bigEndian(length, 4)]);
}

export function withLength(bundle: Uint8Array): Uint8Array {
  return joinBytes([packLength(bundle.length), bundle]);
}

/** Undefined unless zeros alone follow the bundle, as they do after a sound recovery. */
export function withoutLength(padded: Uint8Array): Uint8Array | undefined {
  const reader = new ByteReader(padded);
  const length = reader.bigEndian(2);
  const bundle = reader.take(length < LONG_LENGTH ? length : reader.bigEndian(4));
  return reader.malformed || reader.rest().some((byte) => byte !== 0) ? undefined : bundle;
}

/** Seven bytes hold 49 bits: exact in a double, and more than any run can count. */
const MAX_VARINT_BYTES = 7;

/** Unsigned LEB128: seven bits a byte, lowest first, the top bit set on all but the last. */
export function varint(value: number): Uint8Array {
  const bytes: number[] = [];
  let rest = value;
  for (; rest >= 128; rest = Math.floor(rest / 128)) bytes.push(128 + (rest % 128));
  return Uint8Array.of(...bytes, rest);
}

export function bigEndian(value: number, byteCount: number): Uint8Array {
  const bytes = Buffer.alloc(byteCount);
  bytes.writeUIntBE(value, 0, byteCount);
  return bytes;
}

/** Unlike Buffer.concat, never a view of a shared pool, which a worker message would copy whole. */
export function joinBytes(parts: readonly Uint8Array[]): Uint8Array {
  const joined = new Uint8Array(parts.reduce((sum, part) => sum + part.length, 0));
  let offset = 0;
  for (const part of parts) {
    joined.set(part, offset);
    offset += part.length;
  }
  return joined;
}

/** Reads bytes from the air. A read past the end gives zeros and sets `malformed`. */
export class ByteReader {
  malformed = false;
  private offset = 0;

  constructor(private readonly bytes: Uint8Array) {}

  get remaining(): number {
    return this.bytes.length - this.offset;
  }

  take(byteCount: number): Uint8Array {
    if (byteCount > this.remaining) this.malformed = true;
    const taken = this.bytes.subarray(this.offset, this.offset + byteCount);
    this.offset += taken.length;
    return taken;
  }

  rest(): Uint8Array {
    return this.take(this.remaining);
  }

  bigEndian(byteCount: number): number {
    return this.take(byteCount).reduce((value, byte) => value * 256 + byte, 0);
  }

  varint(): number {
    let value = 0;
    for (let index = 0; index < MAX_VARINT_BYTES; index++) {
      const byte = this.bigEndian(1);
      value += (byte % 128) * 128 ** index;
      if (byte < 128) return value;
    }
    this.malformed = true;
    return 0;
  }
}

/** The server opens with "RTL0", its tuner's type and its number of gains. Unsigned I, Q pairs follow. */
const MAGIC = "RTL0";
const GREETING_BYTES = 12;
/** In its extended mode, SDRplay's rsp_tcp first adds a block of an odd length, which would swap I and Q. */
const EXTENSION_MAGIC = "RSP0";
const EXTENSION_BYTES = 45;

/** What comes before the samples, however TCP cuts it. */
export class Greeting {
  private head = Buffer.alloc(0);
  private isOver = false;

  get isForeign(): boolean {
    return !MAGIC.startsWith(this.head.toString("latin1", 0, MAGIC.length));
  }

  /** Undefined until the greeting has come. */
  get tunerType(): number | undefined {
    return this.head.length < GREETING_BYTES ? undefined : this.head.readUInt32BE(MAGIC.length);
  }

  /** Returns the bytes that are samples. */
  take(bytes: Buffer): Buffer {
    if (this.isOver) return bytes;
    this.head = Buffer.concat([this.head, bytes]);
    const next = this.head.toString("latin1", GREETING_BYTES, GREETING_BYTES + EXTENSION_MAGIC.length);
    const length = GREETING_BYTES + (EXTENSION_MAGIC.startsWith(next) ? EXTENSION_BYTES : 0);
    this.isOver = this.head.length >= length;
    return this.head.subarray(length);
  }
}

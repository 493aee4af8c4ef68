/** Bytes on their way to disk, in one ring that is never reallocated. */
export class WriteQueue {
  private readonly ring: Uint8Array;
  private start = 0;
  private length = 0;

  constructor(capacityBytes: number) {
    this.ring = new Uint8Array(capacityBytes);
  }

  get isEmpty(): boolean {
    return this.length === 0;
  }

  /** Takes all of the bytes, or none. */
  push(bytes: Uint8Array): boolean {
    if (this.length + bytes.length > this.ring.length) return false;
    const end = (this.start + this.length) % this.ring.length;
    const untilWrap = this.ring.length - end;
    this.ring.set(bytes.subarray(0, untilWrap), end);
    this.ring.set(bytes.subarray(untilWrap));
    this.length += bytes.length;
    return true;
  }

  /** The oldest bytes, which stay as they are until `drop`. */
  peek(): Uint8Array {
    return this.ring.subarray(this.start, this.start + this.length);
  }

  drop(count: number): void {
    this.length -= count;
    // Starting over keeps most of the ring untouched, and so out of the process's memory.
    this.start = this.length === 0 ? 0 : (this.start + count) % this.ring.length;
  }
}

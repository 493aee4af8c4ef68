import { ByteReader } from "../bytes.js";
import {
  coefficient,
  PARITY_ROWS,
  readWindow,
  type Window,
  withLength,
  withoutLength,
} from "./coded-format.js";
import { LinearSystem } from "./linear-system.js";

/** Gives one run's bundles in order. Those behind a gap wait for as long as parity may still fill it. */
export class ErasureDecoder {
  private readonly system = new LinearSystem();
  /** The first bundle neither given out nor given up. */
  private next = 0;
  private newest = -1;
  /** The base station will send no more parity for bundles before this one. */
  private firstOpen = 0;
  private widestWindow = 0;

  constructor(private readonly onBundle: (bundle: Uint8Array) => void) {}

  get isWaiting(): boolean {
    return this.next <= this.newest;
  }

  acceptData(payload: Uint8Array): void {
    const reader = new ByteReader(payload);
    const window = readWindow(reader);
    if (window === undefined) return;
    this.moveTo(window);
    this.system.add([[window.newest, 1]], withLength(reader.rest()));
    this.release(this.firstOpen);
  }

  acceptParity(payload: Uint8Array): void {
    const reader = new ByteReader(payload);
    const window = readWindow(reader);
    const row = reader.bigEndian(1);
    if (window === undefined || reader.malformed || row >= PARITY_ROWS) return;
    this.moveTo(window);
    const indices = Array.from({ length: window.count }, (_, age) => window.newest - age);
    const terms = indices.map((index) => [index, coefficient(index, row)] as const);
    this.system.add(terms, reader.rest());
    this.release(this.firstOpen);
  }

  /** No more parity is coming: gives out all that is held. */
  flush(): void {
    this.release(this.newest + 1);
  }

  private moveTo({ newest, count }: Window): void {
    const first = newest + 1 - count;
    // A window never moves back, so the last one was wild.
    if (first < this.firstOpen) {
      this.flush();
      this.system.forgetBelow(Infinity);
      this.next = first;
      this.newest = newest;
    }
    this.firstOpen = first;
    this.newest = Math.max(this.newest, newest);
    this.widestWindow = Math.max(this.widestWindow, count);
  }

  private release(firstOpen: number): void {
    while (this.isWaiting) {
      const solved = this.system.valueOf(this.next);
      if (solved === undefined) {
        // Solving newer bundles can solve an older one in turn, but the wait must end.
        const overdue = this.next < firstOpen - this.widestWindow;
        if (!overdue && this.system.canSolve(this.next, firstOpen)) break;
        this.next = Math.min(this.system.firstKnownFrom(this.next + 1), firstOpen);
        continue;
      }
      this.next++;
      const bundle = withoutLength(solved);
      if (bundle !== undefined) this.onBundle(bundle);
    }
    this.system.forgetBelow(Math.min(this.next, this.firstOpen));
  }
}

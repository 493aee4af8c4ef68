import { SassError } from "../../runtime/errors.js";
import { joinBytes } from "../bytes.js";
import type { Position } from "../messages/bundle.js";
import type { MessageQueue } from "../messages/message-queue.js";
import { PAYLOAD_TYPE, type PreparedPayload } from "../payload-type.js";
import { addScaled, loadKernel } from "./byte-strings.js";
import {
  coefficient,
  type ErasureCoding,
  MAX_WINDOW_BUNDLES,
  packWindow,
  PARITY_ROWS,
  parityOverheadBytes,
  withLength,
} from "./coded-format.js";

interface Covered {
  readonly index: number;
  readonly start: Position;
  readonly bytes: Uint8Array;
  parityCount: number;
}

/** Sends the queue's bundles as they are, with parity over the latest of them spread evenly between. */
export class ErasureEncoder {
  private window: Covered[] = [];
  private nextIndex = 0;
  private nextRow = 0;
  /** Parity owed, in units of 1 / dataBursts of a burst. */
  private debt = 0;
  /** An uncommitted burst may have been heard, so its index must never stand for other bytes. */
  private offered: PreparedPayload | undefined;

  constructor(
    private readonly coding: ErasureCoding,
    private readonly queue: MessageQueue,
    private readonly capacityBytes: number,
  ) {
    for (const name of ["dataBursts", "parityBursts"] as const) {
      if (Number.isInteger(coding[name]) && coding[name] >= 1 && coding[name] <= MAX_WINDOW_BUNDLES) continue;
      const range = `a whole number from 1 to ${MAX_WINDOW_BUNDLES}`;
      throw new SassError("usage", `Erasure coding: ${name} must be ${range}, not ${coding[name]}.`);
    }
    loadKernel();
  }

  get hasParity(): boolean {
    return this.window.length > 0;
  }

  /** Where the messages begin that parity may still repair. */
  get firstCovered(): Position | undefined {
    return this.window[0]?.start;
  }

  /** The next burst while messages are queued: data, or parity that may wait no longer. */
  prepareBusySlot(): PreparedPayload {
    if (this.debt >= this.coding.dataBursts) return this.prepareParity();
    return (this.offered ??= this.prepareData());
  }

  prepareParity(): PreparedPayload {
    const row = this.nextRow;
    let sum: Uint8Array = new Uint8Array(0);
    for (const { index, bytes } of this.window) sum = addScaled(sum, bytes, coefficient(index, row));
    const header = packWindow({ newest: this.nextIndex - 1, count: this.window.length });
    return {
      payloadType: PAYLOAD_TYPE.parity,
      payload: joinBytes([header, Uint8Array.of(row), sum]),
      commit: () => {
        this.nextRow = (row + 1) % PARITY_ROWS;
        this.debt = Math.max(0, this.debt - this.coding.dataBursts);
        for (const covered of this.window) covered.parityCount++;
        this.window = this.window.filter(({ parityCount }) => parityCount < this.coding.parityBursts);
      },
    };
  }

  private prepareData(): PreparedPayload {
    const index = this.nextIndex;
    const { bundle, start, consume } = this.queue.peek(
      this.capacityBytes - parityOverheadBytes(index, this.capacityBytes),
    );
    return {
      payloadType: PAYLOAD_TYPE.codedMessages,
      payload: joinBytes([packWindow({ newest: index, count: this.window.length + 1 }), bundle]),
      commit: () => {
        consume();
        this.offered = undefined;
        this.nextIndex++;
        this.debt += this.coding.parityBursts;
        this.window.push({ index, start, bytes: withLength(bundle), parityCount: 0 });
      },
    };
  }
}

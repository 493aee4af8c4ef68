import { isUint8Array } from "node:util/types";
import { logicalChannelCount } from "../protocol/sequence.js";
import { systemClock } from "../runtime/clock.js";
import { SassError } from "../runtime/errors.js";
import { ErasureEncoder } from "./coding/erasure-encoder.js";
import { FileSources, type FileSourcesOptions } from "./files/file-sources.js";
import { MessageQueue } from "./messages/message-queue.js";
import { Repeater } from "./messages/repeater.js";
import type { SendingOptions, Surroundings } from "./options.js";
import { PAYLOAD_TYPE, type PreparedPayload } from "./payload-type.js";

/** Room for the longest headers and at least one byte. */
export const MIN_CAPACITY_BYTES = 24;
/** The queue holds whichever is more. */
const QUEUE_SIZE = { bytes: 2 ** 20, bursts: 32 };
/** A receiver searches the channels one by one, and longest when it still follows an earlier run. */
const OPENING_BURSTS_A_CHANNEL = 6;

export interface OutboxOptions extends SendingOptions, Surroundings, FileSourcesOptions {
  readonly maxQueuedBytes?: number;
}

const empty = (payloadType: number): PreparedPayload => ({
  payloadType,
  payload: new Uint8Array(0),
  commit() {},
});

/** What a base station has to send. Lines and datagrams go first; repeats and files share the other slots. */
export class Outbox {
  private readonly capacityBytes: number;
  private readonly queue: MessageQueue;
  private readonly repeater: Repeater;
  private readonly encoder: ErasureEncoder | undefined;
  private readonly files: FileSources;
  private commitCount = 0;
  private lastPayloadType: number = PAYLOAD_TYPE.idle;
  private isFilesTurn = false;
  private flushing = false;

  /** Without a plan there are no receivers to wait for, and so no opening. */
  constructor(options: OutboxOptions) {
    const { capacityBytes, erasureCoding, repeatMs, plan, clock = systemClock } = options;
    const { maxQueuedBytes = Math.max(QUEUE_SIZE.bytes, QUEUE_SIZE.bursts * capacityBytes) } = options;
    if (!Number.isInteger(capacityBytes) || capacityBytes < MIN_CAPACITY_BYTES) {
      const problem = `A burst has room for ${capacityBytes} bytes of payload, but needs ${MIN_CAPACITY_BYTES}`;
      throw new SassError("usage", `${problem}. Use a longer slot.`);
    }
    this.capacityBytes = capacityBytes;
    const openingBursts =
      repeatMs === 0 || !plan
        ? 0
        : OPENING_BURSTS_A_CHANNEL * logicalChannelCount(plan.centresHz.length, plan.fit);
    this.repeater = new Repeater({ capacityBytes, repeatMs: repeatMs ?? 0, openingBursts, clock });
    this.queue = new MessageQueue(maxQueuedBytes, this.repeater);
    this.encoder = erasureCoding && new ErasureEncoder(erasureCoding, this.queue, capacityBytes);
    this.files = new FileSources(options);
  }

  /** Whether lines, datagrams or their parity are still unsent. */
  get pending(): boolean {
    return !this.queue.isEmpty || this.encoder?.hasParity === true;
  }

  /** Waits while the queue is full. Rejects if the line is too long, or the outbox closes first. */
  async sendLine(line: Uint8Array | string): Promise<void> {
    const bytes = typeof line === "string" ? Buffer.from(line) : line;
    if (!isUint8Array(bytes)) throw wrongArgument("A line must be a string or a Uint8Array", line);
    await this.queue.send({ kind: "line", bytes });
  }

  async sendDatagram(datagram: Uint8Array): Promise<void> {
    await this.queue.send({ kind: "datagram", bytes: checkedDatagram(datagram) });
  }

  /** For a source that cannot wait: false if the datagram was not taken. */
  offerDatagram(datagram: Uint8Array): boolean {
    return this.queue.offer({ kind: "datagram", bytes: checkedDatagram(datagram) });
  }

  /** Resolves once the file has been read and its first symbols are ready. */
  async addFile(path: string): Promise<void> {
    await this.files.addFile(checkedPath(path));
  }

  /** Watches a folder and its subfolders. Resolves once it has been listed; its files follow as they are read. */
  async addFolder(path: string): Promise<void> {
    await this.files.addFolder(checkedPath(path));
  }

  /** The next burst's payload. Of several prepared for the same burst, only the first commit counts. */
  prepare(): PreparedPayload {
    return this.committedOnce(this.choose());
  }

  /** An empty payload, for a short burst that only helps receivers to lock. */
  prepareBeacon(): PreparedPayload {
    return empty(PAYLOAD_TYPE.bareBeacon);
  }

  /** Receivers have to find the base station anew, so the next lines are repeated as the first ones were. */
  receiversLost(): void {
    this.repeater.reopen();
  }

  /** Sends what is still owed without sharing slots with files. True once nothing is, repeats included. */
  flush(): boolean {
    this.flushing = this.pending;
    return !this.flushing && !this.repeater.hasWork;
  }

  /** Resolves when the file workers have caught up. Virtual time does not wait for them otherwise. */
  idle(): Promise<void> {
    return this.files.idle();
  }

  close(): Promise<void> {
    this.queue.close();
    return this.files.close();
  }

  private committedOnce(chosen: PreparedPayload): PreparedPayload {
    const commitCount = this.commitCount;
    const commit = (): void => {
      if (commitCount !== this.commitCount) return;
      this.commitCount++;
      this.lastPayloadType = chosen.payloadType;
      chosen.commit();
      this.repeater.burstSent();
      this.flushing &&= this.pending;
    };
    return { ...chosen, commit };
  }

  private choose(): PreparedPayload {
    const { encoder, repeater, lastPayloadType } = this;
    if (!this.queue.isEmpty && !repeater.isDue) return encoder?.prepareBusySlot() ?? this.prepareUncoded();
    if (!encoder?.hasParity) return this.prepareSpare() ?? empty(PAYLOAD_TYPE.idle);
    // Parity takes turns with the rest, or a trickle of messages would starve them.
    const isSpare = lastPayloadType === PAYLOAD_TYPE.parity && (!this.flushing || repeater.isDue);
    return (isSpare ? this.prepareSpare() : undefined) ?? encoder.prepareParity();
  }

  private prepareSpare(): PreparedPayload | undefined {
    const { repeater } = this;
    if (!repeater.hasWork) return this.files.prepare();
    const file = this.isFilesTurn && !repeater.isDue ? this.files.prepare() : undefined;
    const chosen = file ?? repeater.prepare(this.encoder?.firstCovered);
    const commit = (): void => {
      chosen.commit();
      this.isFilesTurn = file === undefined;
    };
    return { ...chosen, commit };
  }

  private prepareUncoded(): PreparedPayload {
    const { bundle, consume } = this.queue.peek(this.capacityBytes);
    return { payloadType: PAYLOAD_TYPE.messages, payload: bundle, commit: consume };
  }
}

function checkedDatagram(datagram: unknown): Uint8Array {
  if (isUint8Array(datagram)) return datagram;
  throw wrongArgument("A datagram must be a Uint8Array, such as Buffer.from(text)", datagram);
}

function checkedPath(path: unknown): string {
  if (typeof path === "string") return path;
  throw wrongArgument("A path must be a string", path);
}

function wrongArgument(rule: string, value: unknown): SassError {
  return new SassError(
    "usage",
    `${rule}, not ${(value as object | undefined)?.constructor?.name ?? String(value)}.`,
  );
}

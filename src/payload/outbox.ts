import { SassError } from "../runtime/errors.js";
import { ErasureEncoder } from "./coding/erasure-encoder.js";
import { Carousel } from "./files/carousel.js";
import { MessageQueue } from "./messages/message-queue.js";
import type { SendingOptions } from "./options.js";
import { PAYLOAD_TYPE, type PreparedPayload } from "./payload-type.js";

/** Room for the longest headers and at least one byte. */
export const MIN_CAPACITY_BYTES = 24;
const DEFAULT_MAX_QUEUED_BYTES = 2 ** 20;

const IDLE: PreparedPayload = { payloadType: PAYLOAD_TYPE.idle, payload: new Uint8Array(0), commit() {} };

export interface OutboxOptions extends SendingOptions {
  /** Payload bytes in a burst. */
  readonly capacityBytes: number;
  readonly maxQueuedBytes?: number;
  /** Told when a file has to be taken off the air. */
  readonly onWarning?: (message: string) => void;
}

/** What a base station has to send. Lines and datagrams go first, files fill the other slots. */
export class Outbox {
  private readonly capacityBytes: number;
  private readonly queue: MessageQueue;
  private readonly encoder: ErasureEncoder | undefined;
  private readonly carousel: Carousel;
  private commitCount = 0;
  private lastPayloadType: number = PAYLOAD_TYPE.idle;
  private flushing = false;

  constructor(options: OutboxOptions) {
    const { capacityBytes, erasureCoding, maxQueuedBytes = DEFAULT_MAX_QUEUED_BYTES } = options;
    if (!Number.isInteger(capacityBytes) || capacityBytes < MIN_CAPACITY_BYTES) {
      const problem = `A burst has room for ${capacityBytes} bytes of payload, but needs ${MIN_CAPACITY_BYTES}`;
      throw new SassError("usage", `${problem}. Use a longer slot.`);
    }
    if (!(maxQueuedBytes >= 1)) {
      throw new SassError("usage", `maxQueuedBytes must be at least 1, not ${maxQueuedBytes}.`);
    }
    this.capacityBytes = capacityBytes;
    this.queue = new MessageQueue(maxQueuedBytes);
    this.encoder = erasureCoding && new ErasureEncoder(erasureCoding, this.queue, capacityBytes);
    this.carousel = new Carousel(
      capacityBytes,
      options.onWarning ?? ((message) => process.emitWarning(message)),
    );
  }

  /** Whether lines, datagrams or their parity are still unsent. */
  get pending(): boolean {
    return !this.queue.isEmpty || this.encoder?.hasParity === true;
  }

  /** Waits while the queue is full. Rejects if the line is too long, or the outbox closes first. */
  sendLine(bytes: Uint8Array): Promise<void> {
    return this.queue.send({ kind: "line", bytes });
  }

  sendDatagram(bytes: Uint8Array): Promise<void> {
    return this.queue.send({ kind: "datagram", bytes });
  }

  /** For a source that cannot wait: false if the datagram was not taken. */
  offerDatagram(bytes: Uint8Array): boolean {
    return this.queue.offer({ kind: "datagram", bytes });
  }

  /** Resolves once the file has been read and its first symbols are ready. */
  addFile(path: string): Promise<void> {
    return this.carousel.add(path);
  }

  /** The next burst's payload. Of several prepared for the same burst, only the first commit counts. */
  prepare(): PreparedPayload {
    const chosen = this.choose();
    const commitCount = this.commitCount;
    return {
      ...chosen,
      commit: () => {
        if (commitCount !== this.commitCount) return;
        this.commitCount++;
        this.lastPayloadType = chosen.payloadType;
        chosen.commit();
        this.flushing &&= this.pending;
      },
    };
  }

  /** Sends what is still owed without sharing slots with files. True once nothing is. */
  flush(): boolean {
    this.flushing = this.pending;
    return !this.flushing;
  }

  /** Resolves when the file worker has caught up. Virtual time does not wait for it otherwise. */
  idle(): Promise<void> {
    return this.carousel.idle();
  }

  close(): Promise<void> {
    this.queue.close();
    return this.carousel.close();
  }

  private choose(): PreparedPayload {
    if (!this.queue.isEmpty) return this.encoder?.prepareBusySlot() ?? this.prepareUncoded();
    if (!this.encoder?.hasParity) return this.carousel.prepare() ?? IDLE;
    // Parity takes turns with files, or a trickle of messages would starve them.
    const isFilesTurn = this.lastPayloadType === PAYLOAD_TYPE.parity && !this.flushing;
    return (isFilesTurn ? this.carousel.prepare() : undefined) ?? this.encoder.prepareParity();
  }

  private prepareUncoded(): PreparedPayload {
    const { bundle, consume } = this.queue.peek(this.capacityBytes);
    return { payloadType: PAYLOAD_TYPE.messages, payload: bundle, commit: consume };
  }
}

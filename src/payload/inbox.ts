import type { Clock } from "../runtime/clock.js";
import { loadKernel } from "./coding/byte-strings.js";
import type { PayloadListener } from "./events.js";
import { FileInbox } from "./files/file-inbox.js";
import { MessageReceiver } from "./messages/message-receiver.js";
import type { ReceivingOptions, Surroundings } from "./options.js";
import { carriesFiles, type ReceivedPayload } from "./payload-type.js";

export interface InboxOptions extends ReceivingOptions, Surroundings {
  readonly clock: Clock;
  readonly onEvent: PayloadListener;
}

/** Turns the payloads that a receiver hears back into lines, datagrams and files. */
export class Inbox {
  private readonly messages: MessageReceiver;
  private readonly files: FileInbox | undefined;
  private readonly onEvent: PayloadListener;
  private saidFilesAreIgnored = false;
  private closed = false;

  constructor(options: InboxOptions) {
    const { clock, outputDir, onMessage, onEvent } = options;
    loadKernel();
    const onLost = (count: number): void => onEvent({ event: "messages-lost", count });
    this.messages = new MessageReceiver(clock, { onMessage: (message) => onMessage?.(message), onLost });
    this.files = outputDir === undefined ? undefined : new FileInbox(outputDir, options);
    this.onEvent = onEvent;
  }

  /** Takes any bytes, and keeps no reference to them. */
  accept(burst: ReceivedPayload): void {
    if (this.closed) return;
    this.messages.accept(burst);
    const { payloadType, payload } = burst;
    if (!carriesFiles(payloadType)) return;
    if (this.files !== undefined) {
      this.files.accept(payloadType, payload);
    } else if (!this.saidFilesAreIgnored) {
      this.saidFilesAreIgnored = true;
      this.onEvent({ event: "warning", message: "Files are on the air. To keep them, give --output-dir." });
    }
  }

  /** Resolves when the file worker has caught up. Virtual time does not wait for it otherwise. */
  async idle(): Promise<void> {
    await this.files?.idle();
  }

  /** Gives out the messages that wait for parity or a repeat, and finishes the files that have arrived in full. */
  async close(): Promise<void> {
    this.closed = true;
    this.messages.close();
    await this.files?.close();
  }
}

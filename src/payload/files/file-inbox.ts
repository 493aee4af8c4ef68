import { readdirSync } from "node:fs";
import { resolve } from "node:path";
import type { Clock } from "../../runtime/clock.js";
import { messageOf } from "../../runtime/errors.js";
import { printable } from "../../runtime/printable.js";
import type { PayloadEvent, PayloadListener } from "../events.js";
import type { ReceivingOptions, Surroundings } from "../options.js";
import { PAYLOAD_TYPE } from "../payload-type.js";
import { DEFAULT_FILE_LIMITS } from "./limits.js";
import { prepareFolder } from "./output-folder.js";
import { claimPartsFolder } from "./part-files.js";
import type { FileBurst, ReceiverSetup } from "./receiver-worker.js";
import { WorkerLink } from "./worker-link.js";

/** Beyond this, bursts are dropped as if the air had lost them: any later symbol does as well. */
const MAX_BACKLOG = { bursts: 4096, bytes: 24 * 2 ** 20 };
const CLEAR_STALE_EVERY_MS = 3600_000;

type FileInboxOptions = ReceivingOptions &
  Surroundings & { readonly clock: Clock; readonly onEvent: PayloadListener };

/** Hands file bursts to the worker thread, and its events back. */
export class FileInbox {
  private readonly link: WorkerLink<FileBurst, PayloadEvent[]>;
  private readonly clearing: NodeJS.Timeout;
  private parts: ReturnType<typeof claimPartsFolder> | undefined;
  private backlogBytes = 0;
  private lastWarning: string | undefined;

  constructor(
    outputDir: string,
    private readonly options: FileInboxOptions,
  ) {
    const { stateDir, overwrite, fileLimits = {} } = options;
    const folder = resolve(outputDir);
    prepareFolder(folder);
    try {
      this.parts = stateDir === undefined ? undefined : claimPartsFolder(resolve(stateDir), folder);
    } catch (error) {
      this.warn(
        `Files under way will not survive a restart: ${messageOf(error)}. Choose another --state-dir.`,
      );
    }
    const given = Object.entries(fileLimits).filter(([, value]) => value !== undefined);
    const limits = { ...DEFAULT_FILE_LIMITS, ...Object.fromEntries(given) };
    const setup: ReceiverSetup = { folder, limits, keeping: { partsFolder: this.parts?.folder, overwrite } };
    this.link = new WorkerLink("receiver-worker.js", setup);

    // Stale parts must go even if no file is on the air any more.
    const clearStale = (): void => this.accept(PAYLOAD_TYPE.idle, new Uint8Array(0));
    this.clearing = setInterval(clearStale, CLEAR_STALE_EVERY_MS).unref();
    if (this.parts !== undefined && readdirSync(this.parts.folder).length > 0) clearStale();
  }

  accept(payloadType: number, payload: Uint8Array): void {
    if (this.link.backlog >= MAX_BACKLOG.bursts || this.backlogBytes >= MAX_BACKLOG.bytes) {
      return this.warn("The disk is not keeping up, so files will take longer.");
    }
    const byteCount = payload.length;
    this.backlogBytes += byteCount;
    void this.link
      .request({ payloadType, payload: new Uint8Array(payload), heardMs: this.options.clock.nowMs() })
      .then(
        (events) => events.forEach((event) => this.options.onEvent(event)),
        (error: unknown) => this.warn(`Receiving files failed, and will be tried again: ${messageOf(error)}`),
      )
      .finally(() => (this.backlogBytes -= byteCount));
  }

  idle(): Promise<void> {
    return this.link.idle();
  }

  async close(): Promise<void> {
    clearInterval(this.clearing);
    await this.link.idle();
    await this.link.close();
    this.parts?.release();
    this.parts = undefined;
  }

  private warn(message: string): void {
    if (message !== this.lastWarning) this.options.onEvent({ event: "warning", message: printable(message) });
    this.lastWarning = message;
  }
}

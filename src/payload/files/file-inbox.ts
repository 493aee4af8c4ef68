import { resolve } from "node:path";
import type { Clock } from "../../runtime/clock.js";
import { messageOf, SassError } from "../../runtime/errors.js";
import type { PayloadEvent, PayloadListener } from "../events.js";
import { DEFAULT_FILE_LIMITS, type FileLimits } from "./limits.js";
import { prepareFolder } from "./output-folder.js";
import type { FileBurst, ReceiverSetup } from "./receiver-worker.js";
import { WorkerLink } from "./worker-link.js";

/** Beyond this, bursts are dropped as if the air had lost them: any later symbol does as well. */
const MAX_BACKLOG_BURSTS = 4096;

function completeLimits(given: Partial<FileLimits>): FileLimits {
  const limits = { ...DEFAULT_FILE_LIMITS };
  for (const name of Object.keys(limits) as (keyof FileLimits)[]) {
    limits[name] = given[name] ?? limits[name];
    if (!(limits[name] >= 0)) throw new SassError("usage", `${name} must be 0 or more, not ${limits[name]}.`);
  }
  return limits;
}

/** Hands file bursts to the worker thread, and its events back. */
export class FileInbox {
  private readonly link: WorkerLink<FileBurst, PayloadEvent[]>;
  private lastWarning: string | undefined;

  constructor(
    outputDir: string,
    limits: Partial<FileLimits>,
    private readonly clock: Clock,
    private readonly onEvent: PayloadListener,
  ) {
    const setup: ReceiverSetup = { folder: resolve(outputDir), limits: completeLimits(limits) };
    prepareFolder(setup.folder);
    this.link = new WorkerLink("receiver-worker.js", setup);
  }

  accept(payloadType: number, payload: Uint8Array): void {
    if (this.link.backlog >= MAX_BACKLOG_BURSTS) {
      this.warn("The disk is not keeping up, so files will take longer.");
      return;
    }
    this.link.request({ payloadType, payload: new Uint8Array(payload), heardMs: this.clock.nowMs() }).then(
      (events) => events.forEach((event) => this.onEvent(event)),
      (error: unknown) => this.warn(`Receiving files failed, and will be tried again: ${messageOf(error)}`),
    );
  }

  idle(): Promise<void> {
    return this.link.idle();
  }

  async close(): Promise<void> {
    await this.link.idle();
    await this.link.close();
  }

  private warn(message: string): void {
    if (message !== this.lastWarning) this.onEvent({ event: "warning", message });
    this.lastWarning = message;
  }
}

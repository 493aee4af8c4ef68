// The receiver's worker thread: answers each file burst with the events that it caused.
import { workerData } from "node:worker_threads";
import type { PayloadEvent } from "../events.js";
import { FileCollector, type Keeping } from "./file-collector.js";
import type { FileLimits } from "./limits.js";
import { serveRequests } from "./worker-link.js";

export interface ReceiverSetup {
  readonly folder: string;
  readonly limits: FileLimits;
  readonly keeping: Keeping;
}

export interface FileBurst {
  readonly payloadType: number;
  readonly payload: Uint8Array;
  readonly heardMs: number;
}

const { folder, limits, keeping } = workerData as ReceiverSetup;
const events: PayloadEvent[] = [];
const collector = new FileCollector(folder, limits, (event) => events.push(event), keeping);

serveRequests(({ payloadType, payload, heardMs }: FileBurst) => {
  collector.accept(payloadType, payload, heardMs);
  return events.splice(0);
});

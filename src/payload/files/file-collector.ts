import { mkdirSync } from "node:fs";
import { messageOf } from "../../runtime/errors.js";
import type { PayloadListener } from "../events.js";
import { PAYLOAD_TYPE } from "../payload-type.js";
import { setRecent } from "../recent.js";
import { DiskBudget } from "./disk-budget.js";
import { EarlyBursts } from "./early-bursts.js";
import {
  type FileDescription,
  type FileSymbol,
  symbolCountOf,
  unpackAnnouncementPart,
  unpackSymbol,
} from "./file-format.js";
import { safeName } from "./file-name.js";
import type { FileLimits } from "./limits.js";
import { findCopy, storeFile } from "./output-folder.js";
import { ProgressMeter } from "./progress-meter.js";
import { Spool } from "./spool.js";

/** A file unheard for this long gives way to one that needs its room. */
const ABANDONED_AFTER_MS = 15 * 60_000;
const REMEMBERED_FILES = 4096;

interface IncomingFile {
  readonly fileId: number;
  readonly name: string;
  readonly description: FileDescription;
  readonly spool: Spool;
  readonly meter: ProgressMeter;
  heardMs: number;
}

/** Collects files from their bursts. It blocks on the disk and the decoder, so it runs in a worker. */
export class FileCollector {
  private readonly budget: DiskBudget;
  private readonly early = new EarlyBursts();
  private readonly underWay = new Map<number, IncomingFile>();
  /** A failed file is tried again at each announcement, but reported only once. */
  private readonly outcomes = new Map<number, "done" | "failed">();

  constructor(
    private readonly folder: string,
    private readonly limits: FileLimits,
    private readonly onEvent: PayloadListener,
  ) {
    this.budget = new DiskBudget(folder, limits);
  }

  /** Keeps `payload`, which must not change afterwards. */
  accept(payloadType: number, payload: Uint8Array, nowMs: number): void {
    if (payloadType === PAYLOAD_TYPE.fileSymbol) this.acceptSymbol(payload, nowMs);
    else this.acceptAnnouncement(payload, nowMs);
  }

  private acceptSymbol(payload: Uint8Array, nowMs: number): void {
    const symbol = unpackSymbol(payload);
    if (symbol === undefined) return;
    const file = this.underWay.get(symbol.fileId);
    if (file !== undefined) this.advance(file, [symbol], nowMs);
    else if (!this.outcomes.has(symbol.fileId)) this.early.keepSymbol(symbol);
  }

  private acceptAnnouncement(payload: Uint8Array, nowMs: number): void {
    const part = unpackAnnouncementPart(payload);
    if (part === undefined || this.underWay.has(part.fileId)) return;
    if (this.outcomes.get(part.fileId) === "done") return this.remember(part.fileId, "done");
    const description = this.early.addPart(part);
    if (description === undefined) return;

    const { fileId } = part;
    const name = safeName(description.name);
    const earlySymbols = this.early.takeSymbols(fileId);
    try {
      mkdirSync(this.folder, { recursive: true });
      const copy = this.outcomes.has(fileId) ? undefined : findCopy(this.folder, name, description);
      if (copy !== undefined) return this.reportDone({ fileId, name, description }, copy);
      this.makeRoom(description, nowMs);
      const spool = new Spool(this.folder, description);
      const file = { fileId, name, description, spool, meter: new ProgressMeter(), heardMs: nowMs };
      this.underWay.set(fileId, file);
      this.advance(file, earlySymbols, nowMs);
    } catch (error) {
      this.reportFailure(fileId, name, messageOf(error));
    }
  }

  /** Throws the reason if there is none. */
  private makeRoom(description: FileDescription, nowMs: number): void {
    const { maxFileBytes } = this.limits;
    if (description.sizeBytes > maxFileBytes) {
      throw new Error(
        `it has ${description.sizeBytes} bytes, and the limit is ${maxFileBytes} (--max-file-size)`,
      );
    }
    for (;;) {
      const files = [...this.underWay.values()].sort((left, right) => left.heardMs - right.heardMs);
      const usage = files.map(({ description: shape, spool }) => ({
        shape,
        spooledBytes: spool.usefulSymbols * shape.symbolBytes,
      }));
      const objection = this.budget.objection(description, usage, nowMs);
      if (objection === undefined) return;
      const [stalest] = files;
      if (stalest === undefined || nowMs - stalest.heardMs < ABANDONED_AFTER_MS) throw new Error(objection);
      this.drop(stalest);
      this.reportFailure(
        stalest.fileId,
        stalest.name,
        "it has not been heard for 15 minutes, and its room was needed",
      );
    }
  }

  private advance(file: IncomingFile, symbols: readonly FileSymbol[], nowMs: number): void {
    const { name, description, spool } = file;
    file.heardMs = nowMs;
    try {
      for (const symbol of symbols) spool.add(symbol);
      if (spool.isComplete) return this.finish(file);
    } catch (error) {
      this.drop(file);
      return this.reportFailure(file.fileId, name, messageOf(error));
    }
    const progress = file.meter.report(nowMs, spool.usefulSymbols / symbolCountOf(description));
    if (progress)
      this.onEvent({ event: "file-progress", name, sizeBytes: description.sizeBytes, ...progress });
  }

  private finish(file: IncomingFile): void {
    const { name, description, spool } = file;
    // Another receiver may share the folder, and have been quicker.
    let path = findCopy(this.folder, name, description);
    if (path === undefined) {
      path = storeFile(this.folder, name, spool.chunks(), description.sha256);
      this.budget.recordWritten(path, description.sizeBytes);
    }
    this.drop(file);
    this.reportDone(file, path);
  }

  private drop({ fileId, spool }: IncomingFile): void {
    if (this.underWay.delete(fileId)) spool.close();
  }

  private reportDone(file: Pick<IncomingFile, "fileId" | "name" | "description">, path: string): void {
    this.remember(file.fileId, "done");
    this.onEvent({ event: "file-done", name: file.name, sizeBytes: file.description.sizeBytes, path });
  }

  private reportFailure(fileId: number, name: string, reason: string): void {
    const isNews = !this.outcomes.has(fileId);
    this.remember(fileId, "failed");
    const message = `Not received: ${reason}. It is tried again for as long as it is on the air.`;
    if (isNews) this.onEvent({ event: "file-failed", name, message });
  }

  private remember(fileId: number, outcome: "done" | "failed"): void {
    setRecent(this.outcomes, fileId, outcome, REMEMBERED_FILES);
  }
}

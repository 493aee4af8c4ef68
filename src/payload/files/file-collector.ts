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
import { safePath } from "./file-name.js";
import { unpackRecords } from "./file-records.js";
import { type FileLimits, MAX_CAROUSEL_FILES } from "./limits.js";
import { findCopy, storeFile } from "./output-folder.js";
import { createPart, type PartFile, resumeParts, scratchPart, STALE_AFTER_MS } from "./part-files.js";
import { ProgressMeter } from "./progress-meter.js";
import { Spool } from "./spool.js";

/** A file unheard for this long gives way to one that needs its room. */
const ABANDONED_AFTER_MS = 15 * 60_000;
const REMEMBERED_FILES = 2 * MAX_CAROUSEL_FILES;
/** After a failure to save a whole file, the next try waits a second for each of these. */
const RETRY_BYTES_A_SECOND = 2 ** 22;

interface IncomingFile {
  readonly fileId: number;
  readonly name: string;
  readonly description: FileDescription;
  readonly spool: Spool;
  readonly meter: ProgressMeter;
  heardMs: number;
  saveFromMs: number;
}

export interface Keeping {
  /** Where files under way outlive the process. */
  readonly partsFolder?: string;
  readonly overwrite?: boolean;
}

/** Collects files from their bursts. It blocks on the disk and the decoder, so it runs in a worker. */
export class FileCollector {
  private readonly budget: DiskBudget;
  private readonly early = new EarlyBursts();
  /** The one heard last comes last. */
  private readonly underWay = new Map<number, IncomingFile>();
  /** A failed file is tried again, but reported only once. */
  private readonly outcomes = new Map<number, "done" | "failed">();
  private readonly fileIdByPath = new Map<string, number>();
  private hasResumed = false;

  constructor(
    private readonly folder: string,
    private readonly limits: FileLimits,
    private readonly onEvent: PayloadListener,
    private readonly keeping: Keeping = {},
  ) {
    this.budget = new DiskBudget(folder, keeping.partsFolder, limits);
  }

  /** Keeps `payload`, which must not change afterwards. Any other type than those of files only lets time pass. */
  accept(payloadType: number, payload: Uint8Array, nowMs: number): void {
    if (!this.hasResumed) this.resume(nowMs);
    const records =
      payloadType === PAYLOAD_TYPE.fileRecords ? unpackRecords(payload) : [{ payloadType, payload }];
    for (const record of records) {
      if (record.payloadType === PAYLOAD_TYPE.fileSymbol) this.acceptSymbol(record.payload, nowMs);
      if (record.payloadType === PAYLOAD_TYPE.fileAnnouncement)
        this.acceptAnnouncement(record.payload, nowMs);
    }
    while (this.dropStalest(nowMs - STALE_AFTER_MS, "it has not been heard for 7 days"));
  }

  private resume(nowMs: number): void {
    this.hasResumed = true;
    if (this.keeping.partsFolder === undefined) return;
    const kept: IncomingFile[] = [];
    for (const { fileId, description, part, ageMs } of resumeParts(this.keeping.partsFolder)) {
      // The limits may be lower than they were.
      if (description.sizeBytes > this.limits.maxFileBytes || this.budget.brokenLimit(description, nowMs))
        part.remove();
      else kept.push(this.begin(fileId, description, part, nowMs - ageMs));
    }
    for (const file of kept.reverse()) setRecent(this.underWay, file.fileId, file, Infinity);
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
    if (part === undefined) return;
    const { fileId } = part;
    const known = this.underWay.get(fileId);
    if (known !== undefined) return this.advance(known, [], nowMs);
    if (this.outcomes.get(fileId) === "done") return this.remember(fileId, "done");
    const description = this.early.addPart(part);
    if (description === undefined) return;

    const name = safePath(description.name);
    const earlySymbols = this.early.takeSymbols(fileId);
    try {
      const { partsFolder, overwrite } = this.keeping;
      for (const folder of [this.folder, partsFolder ?? this.folder]) mkdirSync(folder, { recursive: true });
      const copy = this.outcomes.has(fileId)
        ? undefined
        : findCopy(this.folder, name, description, overwrite);
      if (copy !== undefined) return this.reportDone({ fileId, name, description }, copy);
      this.makeRoom(description, nowMs);
      const created =
        partsFolder === undefined ? scratchPart(this.folder) : createPart(partsFolder, fileId, description);
      this.advance(this.begin(fileId, description, created, nowMs), earlySymbols, nowMs);
    } catch (error) {
      this.reportFailure(fileId, name, messageOf(error));
    }
  }

  private begin(fileId: number, description: FileDescription, part: PartFile, heardMs: number): IncomingFile {
    const [name, spool] = [safePath(description.name), new Spool(part, description)];
    const file = {
      fileId,
      name,
      description,
      spool,
      meter: new ProgressMeter(),
      heardMs,
      saveFromMs: -Infinity,
    };
    this.underWay.set(fileId, file);
    this.budget.count(description, 1);
    return file;
  }

  /** Throws the reason if there is none. */
  private makeRoom(description: FileDescription, nowMs: number): void {
    const { maxFileBytes } = this.limits;
    if (description.sizeBytes > maxFileBytes) {
      throw new Error(
        `it has ${description.sizeBytes} bytes, and the limit is ${maxFileBytes} (--max-file-size)`,
      );
    }
    const reason = "it has not been heard for 15 minutes, and its room was needed";
    for (;;) {
      const objection = this.budget.brokenLimit(description, nowMs) ?? this.budget.lackOfSpace(description);
      if (objection === undefined) return;
      if (!this.dropStalest(nowMs - ABANDONED_AFTER_MS, reason)) throw new Error(objection);
    }
  }

  private dropStalest(heardByMs: number, reason: string): boolean {
    const [stalest] = this.underWay.values();
    if (stalest === undefined || stalest.heardMs > heardByMs) return false;
    this.drop(stalest);
    this.reportFailure(stalest.fileId, stalest.name, reason);
    return true;
  }

  private advance(file: IncomingFile, symbols: readonly FileSymbol[], nowMs: number): void {
    const { fileId, name, description, spool } = file;
    file.heardMs = nowMs;
    setRecent(this.underWay, fileId, file, Infinity);
    try {
      this.addToSpool(file, symbols);
      if (spool.isComplete) return this.finish(file, nowMs);
    } catch (error) {
      // A full or failing disk spoils nothing of what has come, unless the part itself is gone.
      const { code = "ENOENT" } = error as NodeJS.ErrnoException;
      if (code === "ENOENT") this.drop(file);
      return this.reportFailure(fileId, name, messageOf(error));
    }
    const progress = file.meter.report(nowMs, spool.usefulSymbols / symbolCountOf(description));
    if (progress)
      this.onEvent({ event: "file-progress", name, sizeBytes: description.sizeBytes, ...progress });
  }

  private addToSpool({ spool, description }: IncomingFile, symbols: readonly FileSymbol[]): void {
    const before = spool.usefulSymbols;
    try {
      spool.add(symbols);
    } finally {
      this.budget.spooledBytes += (spool.usefulSymbols - before) * description.symbolBytes;
    }
  }

  private finish(file: IncomingFile, nowMs: number): void {
    const { name, description, spool } = file;
    if (nowMs < file.saveFromMs) return;
    file.saveFromMs = nowMs + 1e3 * Math.floor(description.sizeBytes / RETRY_BYTES_A_SECOND);
    mkdirSync(this.folder, { recursive: true });
    // Another receiver may share the folder, and have been quicker.
    let path = findCopy(this.folder, name, description, this.keeping.overwrite);
    if (path === undefined) {
      path = storeFile(this.folder, name, spool.chunks(), description.sha256, this.keeping.overwrite);
      this.budget.recordWritten(path, description.sizeBytes);
    }
    this.drop(file);
    this.reportDone(file, path);
  }

  private drop({ fileId, spool, description }: IncomingFile): void {
    if (!this.underWay.delete(fileId)) return;
    this.budget.count(description, -1);
    this.budget.spooledBytes -= spool.usefulSymbols * description.symbolBytes;
    spool.part.remove();
  }

  private reportDone(file: Pick<IncomingFile, "fileId" | "name" | "description">, path: string): void {
    if (this.keeping.overwrite) {
      // The version that this one replaces may come back.
      this.outcomes.delete(this.fileIdByPath.get(path) ?? -1);
      setRecent(this.fileIdByPath, path, file.fileId, REMEMBERED_FILES);
    }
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

import { stat } from "node:fs/promises";
import { basename, resolve } from "node:path";
import { messageOf, SassError } from "../../runtime/errors.js";
import { printable } from "../../runtime/printable.js";
import { counted } from "../../runtime/wording.js";
import type { PayloadListener } from "../events.js";
import type { PreparedPayload } from "../payload-type.js";
import { Carousel, type CarouselEntry } from "./carousel.js";
import { nameOnAir } from "./file-name.js";
import { type BytePath, bytePath, type Listing, pathText, stampOf } from "./folder-listing.js";
import { SenderLink } from "./sender-link.js";

const SETTLE_MS = 2000;
const WATCH_EVERY_MS = 1000;
/** A large folder is looked at less often, so that looking takes at most this share of the time. */
const WATCHING_SHARE = 1 / 20;

export interface FileSourcesOptions {
  /** Payload bytes in a burst. */
  readonly capacityBytes: number;
  /** Told when a file cannot be sent, or has to be taken off the air. */
  readonly onWarning?: (message: string) => void;
  readonly onEvent?: PayloadListener;
  /** How often files and folders are looked at. */
  readonly watchEveryMs?: number;
  /** A file has stopped growing once it has not changed for this long. */
  readonly settleMs?: number;
}

interface WatchedFile {
  stamp: string;
  stampSinceMs: number;
  /** Whether it has been put on the air as it is now, or refused. */
  isTried: boolean;
  entry?: CarouselEntry;
}

interface WatchedFolder {
  readonly files: Map<BytePath, WatchedFile>;
  problems: Listing["problems"];
}

/** Keeps the carousel in step with the files and folders that were named. The disk keeps real time, so this does too. */
export class FileSources {
  private readonly carousel: Carousel;
  private readonly scanner = new SenderLink();
  private readonly namedFiles = new Map<BytePath, WatchedFile>();
  private readonly folders = new Map<BytePath, WatchedFolder>();
  private readonly settleMs: number;
  private lastJob: Promise<unknown> = Promise.resolve();
  private timer: NodeJS.Timeout | undefined;
  private closed = false;

  constructor(private readonly options: FileSourcesOptions) {
    this.carousel = new Carousel(options.capacityBytes);
    this.settleMs = options.settleMs ?? SETTLE_MS;
  }

  async addFile(given: string): Promise<void> {
    const path = bytePath(resolve(given));
    await this.refusing(given, async () => {
      if (this.namedFiles.get(path)?.entry !== undefined) return;
      const file = { stamp: stampOf(await stat(given)), stampSinceMs: performance.now(), isTried: true };
      await this.putNamedOnAir(path, file);
      this.namedFiles.set(path, file);
    });
    await this.carousel.idle();
  }

  async addFolder(given: string): Promise<void> {
    const path = bytePath(resolve(given));
    await this.refusing(given, async () => {
      const listing = await this.scanner.run("listFolder", { folder: path, settleMs: this.settleMs });
      const folder = this.folders.get(path) ?? { files: new Map(), problems: new Map() };
      this.folders.set(path, folder);
      void this.inTurn(() => this.followFolder(path, folder, listing));
    });
  }

  prepare(): PreparedPayload | undefined {
    return this.carousel.prepare();
  }

  async idle(): Promise<void> {
    for (let awaited; awaited !== this.lastJob;) await (awaited = this.lastJob);
    await this.carousel.idle();
  }

  async close(): Promise<void> {
    this.closed = true;
    clearTimeout(this.timer);
    await Promise.all([this.scanner.close(), this.carousel.close()]);
  }

  private inTurn(job: () => Promise<void>): Promise<void> {
    const done = this.lastJob.then(job);
    this.lastJob = done.catch(() => {});
    return done;
  }

  private async refusing(path: string, job: () => Promise<void>): Promise<void> {
    try {
      if (this.closed) throw new Error("the base station has stopped");
      await this.inTurn(job);
    } catch (error) {
      throw new SassError("usage", printable(`Cannot broadcast ${path}: ${messageOf(error)}.`), {
        cause: error,
      });
    }
    if (this.timer === undefined) this.watchAfter(0);
  }

  private watchAfter(lastLookMs: number): void {
    const delayMs = Math.max(this.options.watchEveryMs ?? WATCH_EVERY_MS, lastLookMs / WATCHING_SHARE);
    if (!this.closed) this.timer = setTimeout(() => void this.inTurn(() => this.look()), delayMs).unref();
  }

  private async look(): Promise<void> {
    let listingMs = 0;
    for (const [path, file] of this.namedFiles) await this.followNamed(path, file);
    for (const [path, folder] of this.folders) {
      const startMs = performance.now();
      // While the folder cannot be listed, its files stay on the air for as long as they can be read.
      const listing = await this.scanner
        .run("listFolder", { folder: path, settleMs: this.settleMs })
        .catch(messageOf);
      listingMs += performance.now() - startMs;
      if (typeof listing !== "string") await this.followFolder(path, folder, listing);
      else this.reportProblems(path, folder, new Map([["", listing]]));
    }
    this.watchAfter(listingMs);
  }

  /** A named file that only grows, as a log does, stays on the air as it was. */
  private async followNamed(path: BytePath, file: WatchedFile): Promise<void> {
    const stamp = await stat(Buffer.from(path, "latin1")).then(stampOf, () => "");
    if (file.entry !== undefined && parseInt(stamp) !== parseInt(file.stamp)) {
      this.carousel.remove(file.entry);
      file.entry.onWithdrawn(stamp === "" ? "the file is gone" : "the file has been replaced");
    }
    restamp(file, stamp);
    if (file.entry !== undefined || stamp === "" || file.isTried || !this.hasSettled(file)) return;
    file.isTried = true;
    await this.putNamedOnAir(path, file).then(
      () => this.report(path, 1, 0),
      (error: unknown) => this.warn(`Cannot broadcast ${pathText(path)}: ${messageOf(error)}.`),
    );
  }

  private async putNamedOnAir(path: BytePath, file: WatchedFile): Promise<void> {
    file.entry = await this.carousel.add(path, nameOnAir(pathText(basename(path))), this.scanner, (cause) => {
      Object.assign(file, { entry: undefined, isTried: false, stampSinceMs: performance.now() });
      this.warn(
        `No longer broadcasting ${pathText(path)}: ${cause}. A new version goes on the air once it has stopped changing.`,
      );
    });
  }

  private async followFolder(
    root: BytePath,
    folder: WatchedFolder,
    { stamps, settled, problems }: Listing,
  ): Promise<void> {
    this.reportProblems(root, folder, problems);
    let removedCount = 0;
    for (const [path, file] of folder.files) {
      if (stamps.get(path) === file.stamp) continue;
      if (file.entry !== undefined) this.carousel.remove(file.entry);
      if (file.isTried) removedCount++;
      folder.files.delete(path);
    }
    const ripe: [BytePath, WatchedFile][] = [];
    for (const [path, stamp] of stamps) {
      const file = folder.files.get(path) ?? { stamp, stampSinceMs: performance.now(), isTried: false };
      folder.files.set(path, file);
      if (!file.isTried && (settled.has(path) || this.hasSettled(file))) ripe.push([path, file]);
    }

    // Each run begins somewhere else, or short runs would never reach the last file.
    const first = Math.floor(Math.random() * ripe.length);
    let addedCount = 0;
    for (const [path, file] of [...ripe.slice(first), ...ripe.slice(0, first)]) {
      file.isTried = true;
      try {
        // The next look finds out why it was withdrawn.
        const onWithdrawn = (): void => void (file.stamp = "");
        file.entry = await this.carousel.add(
          `${root}/${path}`,
          nameOnAir(pathText(path)),
          this.scanner,
          onWithdrawn,
        );
        addedCount++;
      } catch (error) {
        this.warn(`Cannot broadcast ${pathText(`${root}/${path}`)}: ${messageOf(error)}.`);
      }
    }
    if (addedCount + removedCount > 0) this.report(root, addedCount, removedCount);
  }

  private hasSettled({ stampSinceMs }: WatchedFile): boolean {
    return performance.now() - stampSinceMs >= this.settleMs;
  }

  private reportProblems(root: BytePath, folder: WatchedFolder, problems: Listing["problems"]): void {
    for (const [path, cause] of problems) {
      if (!folder.problems.has(path)) this.warn(`Cannot broadcast ${pathText(`${root}/${path}`)}: ${cause}.`);
    }
    folder.problems = problems;
  }

  private report(source: BytePath, addedCount: number, removedCount: number): void {
    const [path, { fileCount }] = [pathText(source), this.carousel];
    const message = printable(
      `${path}: ${addedCount} added and ${removedCount} removed; ${counted(fileCount, "file")} on the air.`,
    );
    if (!this.closed)
      this.options.onEvent?.({ event: "files-changed", path, addedCount, removedCount, fileCount, message });
  }

  private warn(message: string): void {
    const { onWarning = (text: string): void => process.emitWarning(text) } = this.options;
    if (!this.closed) onWarning(printable(message));
  }
}

function restamp(file: WatchedFile, stamp: string): void {
  if (stamp !== file.stamp) Object.assign(file, { stamp, stampSinceMs: performance.now(), isTried: false });
}

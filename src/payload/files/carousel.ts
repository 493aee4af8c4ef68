import { constants } from "node:fs";
import { type FileHandle, open } from "node:fs/promises";
import { basename } from "node:path";
import { messageOf, SassError } from "../../runtime/errors.js";
import { seededRandom } from "../../runtime/random.js";
import type { PreparedPayload } from "../payload-type.js";
import { MAX_NAME_BYTES, shapeOf } from "./file-format.js";
import { MAX_CAROUSEL_FILES, MAX_FILE_BYTES } from "./limits.js";
import { OutgoingFile, type SenderLink } from "./outgoing-file.js";
import type { FileHashes } from "./sender-worker.js";
import { WorkerLink } from "./worker-link.js";

/** Each batch of symbols costs the coding of a whole block; `total` bounds what all files hold ready. */
const BATCH_SYMBOLS = { least: 8, most: 128, total: 2048 };
/** The share of bursts kept for small files, which would otherwise take as long as the largest. */
const SMALL_FILES_SHARE = 1 / 16;

interface Entry {
  readonly path: string;
  readonly handle: FileHandle;
  readonly file: OutgoingFile;
  /** Its next turn, counted in turns of the whole carousel. */
  due: number;
}

/** Files sent for ever, interleaved, each with a share of the bursts in proportion to its size. */
export class Carousel {
  private readonly link: SenderLink = new WorkerLink("sender-worker.js");
  private readonly random = seededRandom(1);
  private readonly entries = new Set<Entry>();
  private lastAdded: Promise<unknown> = Promise.resolve();
  private turn = 0;
  private closed = false;

  constructor(
    private readonly capacityBytes: number,
    private readonly onWarning: (message: string) => void,
  ) {}

  add(path: string): Promise<void> {
    const added = this.lastAdded.then(() => this.prepareFile(path));
    this.lastAdded = added.catch(() => undefined);
    return added;
  }

  prepare(): PreparedPayload | undefined {
    for (const entry of [...this.entries].sort((left, right) => left.due - right.due)) {
      const prepared = entry.file.prepare();
      if (prepared === undefined) continue;
      const commit = (): void => {
        prepared.commit();
        this.scheduleNext(entry);
        this.refill(entry).catch((error: unknown) => this.withdraw(entry, error));
      };
      return { ...prepared, commit };
    }
    return undefined;
  }

  async idle(): Promise<void> {
    await this.lastAdded;
    await this.link.idle();
  }

  async close(): Promise<void> {
    this.closed = true;
    // The worker reads through these handles, so it goes first.
    await this.link.close();
    await this.lastAdded;
    await this.link.close();
    for (const { handle } of this.entries) await handle.close();
    this.entries.clear();
  }

  private async prepareFile(path: string): Promise<void> {
    let handle: FileHandle | undefined;
    try {
      if (this.closed) throw new Error("the base station has stopped");
      if (this.entries.size >= MAX_CAROUSEL_FILES) {
        throw new Error(`the limit is ${MAX_CAROUSEL_FILES} files; pack them into an archive`);
      }
      // Without O_NONBLOCK, opening a named pipe would wait for a writer.
      handle = await open(path, constants.O_RDONLY | constants.O_NONBLOCK);
      const entry = { path, handle, file: await this.scan(path, handle), due: this.turn };
      if ([...this.entries].some(({ file }) => file.fileId === entry.file.fileId))
        return await handle.close();
      await this.refill(entry);
      this.entries.add(entry);
    } catch (error) {
      await handle?.close();
      throw new SassError("usage", `Cannot broadcast ${path}: ${messageOf(error)}.`, { cause: error });
    }
  }

  private async scan(path: string, handle: FileHandle): Promise<OutgoingFile> {
    const stats = await handle.stat();
    if (stats.isDirectory()) throw new Error("it is a folder; name its files, or pack it into an archive");
    if (!stats.isFile()) throw new Error("it is not a regular file; save its content to one first");
    if (stats.size > MAX_FILE_BYTES) {
      throw new Error(`it has ${stats.size} bytes, and the limit is ${MAX_FILE_BYTES}; split it`);
    }
    const shape = shapeOf(stats.size, this.capacityBytes);
    const descriptor = handle.fd;
    const { sha256, blockHashes } = (await this.link.request({
      job: "hash",
      descriptor,
      shape,
    })) as FileHashes;
    const name = new TextEncoder().encode(basename(path)).subarray(0, MAX_NAME_BYTES);
    const source = { descriptor, description: { ...shape, sha256, name }, blockHashes };
    return new OutgoingFile(source, this.capacityBytes, this.random);
  }

  private scheduleNext(entry: Entry): void {
    const totalSymbols = [...this.entries].reduce((sum, { file }) => sum + file.symbolCount, 0);
    const weight = Math.max(
      1,
      entry.file.symbolCount,
      (SMALL_FILES_SHARE * totalSymbols) / this.entries.size,
    );
    this.turn = entry.due;
    // In a fixed order one file could always fall on the same jammed channel.
    entry.due += (0.75 + 0.5 * this.random()) / weight;
  }

  private async refill({ file }: Entry): Promise<void> {
    if (this.closed) return;
    const share = Math.floor(BATCH_SYMBOLS.total / (this.entries.size + 1));
    await file.refill(this.link, Math.max(BATCH_SYMBOLS.least, Math.min(BATCH_SYMBOLS.most, share)));
  }

  private async withdraw(entry: Entry, error: unknown): Promise<void> {
    if (this.closed) return;
    this.entries.delete(entry);
    this.onWarning(
      `No longer broadcasting ${entry.path}: ${messageOf(error)}. Start again to send it as it is now.`,
    );
    await entry.handle.close();
  }
}

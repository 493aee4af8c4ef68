import { messageOf } from "../../runtime/errors.js";
import { seededRandom } from "../../runtime/random.js";
import type { Payload, PreparedPayload } from "../payload-type.js";
import { announcementBytesOf } from "./file-format.js";
import { holdsManyRecords, packRecords, RECORD_HEADER_BYTES, symbolCapacityBytes } from "./file-records.js";
import type { BytePath } from "./folder-listing.js";
import { MAX_CAROUSEL_FILES } from "./limits.js";
import { OutgoingFile } from "./outgoing-file.js";
import { SenderLink } from "./sender-link.js";

/** How much is kept ready, so that a burst never waits for the coder. */
const READY = { singleRecords: 64, largeBursts: 8, records: 8192 };
/** The share of bursts kept for small files, which would otherwise take as long as the largest. */
const SMALL_FILES_SHARE = 1 / 16;

export interface CarouselEntry {
  readonly file: OutgoingFile;
  readonly onWithdrawn: (cause: string) => void;
  /** Its next batch, counted in turns of the whole carousel. */
  due: number;
  readyBatches: number;
}

interface ReadyRecord extends Payload {
  readonly entry: CarouselEntry;
  readonly isOfFirstBatch: boolean;
  readonly endsBatch: boolean;
}

/** Files sent for ever, batch by batch, each with a share of the bursts in proportion to its size. */
export class Carousel {
  private readonly coder = new SenderLink();
  private readonly random = seededRandom(1);
  private readonly entries = new Set<CarouselEntry>();
  private readonly byFileId = new Map<number, CarouselEntry>();
  /** Files that have had no batch yet go ahead of the others, which stand in the order of `due`. */
  private readonly newcomers = new Set<CarouselEntry>();
  private readonly schedule: CarouselEntry[] = [];
  private ready: ReadyRecord[] = [];
  private totalSymbols = 0;
  private turn = 0;
  private filling: Promise<void> | undefined;
  private closed = false;

  constructor(private readonly capacityBytes: number) {}

  get fileCount(): number {
    return this.entries.size;
  }

  /** Reads the file in `scanner`'s thread, since the coder's must not fall behind. */
  async add(
    path: BytePath,
    name: Uint8Array,
    scanner: SenderLink,
    onWithdrawn: (cause: string) => void,
  ): Promise<CarouselEntry> {
    if (this.entries.size >= MAX_CAROUSEL_FILES) {
      throw new Error(`the limit is ${MAX_CAROUSEL_FILES} files; pack them into archives`);
    }
    const capacityBytes = symbolCapacityBytes(this.capacityBytes, announcementBytesOf(name));
    // Among 10,000 files two may well share an id. Another symbol size gives another id.
    for (let padBytes = 0; ; padBytes++) {
      const scanned = await scanner.run("scan", { path, capacityBytes, padBytes });
      const file = new OutgoingFile(scanned, name, this.capacityBytes, this.random);
      const rival = this.byFileId.get(file.fileId)?.file;
      if (rival !== undefined && Buffer.compare(rival.packedDescription, file.packedDescription) !== 0)
        continue;
      const entry = { file, onWithdrawn, due: 0, readyBatches: 0 };
      this.entries.add(entry);
      this.newcomers.add(entry);
      this.byFileId.set(file.fileId, entry);
      this.totalSymbols += file.symbolCount;
      this.fill();
      return entry;
    }
  }

  remove(entry: CarouselEntry): void {
    if (!this.entries.delete(entry)) return;
    this.newcomers.delete(entry);
    this.unschedule(entry);
    if (this.byFileId.get(entry.file.fileId) === entry) this.byFileId.delete(entry.file.fileId);
    this.totalSymbols -= entry.file.symbolCount;
    if (entry.readyBatches > 0) this.ready = this.ready.filter((record) => record.entry !== entry);
    this.fill();
  }

  /** Undefined without files, or while the coder is behind. */
  prepare(): PreparedPayload | undefined {
    if (this.ready.length === 0) return undefined;
    const holdsMany = holdsManyRecords(this.capacityBytes);
    let roomBytes = this.capacityBytes;
    const count = holdsMany
      ? this.ready.findIndex(({ payload }) => (roomBytes -= RECORD_HEADER_BYTES + payload.length) < 0)
      : 1;
    const records = this.ready.slice(0, count < 0 ? undefined : count);
    const { payloadType, payload } = holdsMany ? packRecords(records) : records[0]!;
    const commit = (): void => {
      const sent = new Set(records);
      this.ready = this.ready.filter((record) => !sent.has(record));
      for (const { entry, endsBatch } of records) if (endsBatch) entry.readyBatches--;
      this.fill();
    };
    return { payloadType, payload, commit };
  }

  async idle(): Promise<void> {
    while (this.filling !== undefined) await this.filling;
  }

  async close(): Promise<void> {
    this.closed = true;
    await this.coder.close();
  }

  private fill(): void {
    const entry = this.filling || this.closed ? undefined : this.nextEntry();
    if (entry === undefined) return;
    this.filling = this.addBatch(entry).then(() => {
      this.filling = undefined;
      this.fill();
    });
  }

  private nextEntry(): CarouselEntry | undefined {
    const [newcomer] = this.newcomers;
    if (newcomer !== undefined)
      return this.hasRoom(this.ready.slice(0, this.firstBatchesEnd())) ? newcomer : undefined;
    // A file of a few bytes must not fill a large burst with copies of itself.
    return this.hasRoom(this.ready)
      ? this.schedule.find(({ file, readyBatches }) => !file.isSmall || readyBatches < 2)
      : undefined;
  }

  private hasRoom(records: readonly Payload[]): boolean {
    if (!holdsManyRecords(this.capacityBytes)) return records.length < READY.singleRecords;
    const readyBytes = records.reduce((sum, { payload }) => sum + payload.length, 0);
    return records.length < READY.records && readyBytes < READY.largeBursts * this.capacityBytes;
  }

  private firstBatchesEnd(): number {
    return this.ready.findLastIndex(({ isOfFirstBatch }) => isOfFirstBatch) + 1;
  }

  private async addBatch(entry: CarouselEntry): Promise<void> {
    try {
      const { records, symbolCount } = await entry.file.nextBatch(this.coder);
      if (!this.entries.has(entry)) return;
      const isOfFirstBatch = this.newcomers.delete(entry);
      const added = records.map((record, index) => ({
        ...record,
        entry,
        isOfFirstBatch,
        endsBatch: index === records.length - 1,
      }));
      this.ready.splice(isOfFirstBatch ? this.firstBatchesEnd() : this.ready.length, 0, ...added);
      entry.readyBatches++;
      this.scheduleNext(entry, symbolCount);
    } catch (error) {
      if (this.closed || !this.entries.has(entry)) return;
      this.remove(entry);
      entry.onWithdrawn(messageOf(error));
    }
  }

  private scheduleNext(entry: CarouselEntry, sentSymbols: number): void {
    const weight = Math.max(
      1,
      entry.file.symbolCount,
      (SMALL_FILES_SHARE * this.totalSymbols) / this.entries.size,
    );
    this.unschedule(entry);
    this.turn = Math.max(this.turn, entry.due);
    // In a fixed order one file could always fall on the same jammed channel.
    entry.due = this.turn + ((0.75 + 0.5 * this.random()) * Math.max(1, sentSymbols)) / weight;
    this.schedule.splice(this.schedule.findLastIndex(({ due }) => due <= entry.due) + 1, 0, entry);
  }

  private unschedule(entry: CarouselEntry): void {
    const index = this.schedule.indexOf(entry);
    if (index >= 0) this.schedule.splice(index, 1);
  }
}

import { randomInt } from "node:crypto";
import type { Random } from "../../runtime/random.js";
import { type Payload, PAYLOAD_TYPE } from "../payload-type.js";
import { fileIdOf, packAnnouncement, packDescription, packSymbol, symbolCountOf } from "./file-format.js";
import { holdsManyRecords } from "./file-records.js";
import type { SenderLink } from "./sender-link.js";
import type { ScannedFile } from "./sender-worker.js";
import { FIRST_REPAIR_ID, REPAIR_ID_COUNT } from "./symbol-id.js";

/** Announcements take at most this share of a large file's bytes, and of its bursts. */
const ANNOUNCEMENT_SHARE = { bytes: 1 / 400, bursts: 1 / 32 };
const MIN_ANNOUNCEMENTS_A_TURN = 4;
/**
 * Each batch costs the coding of a whole block, but a run that ends leaves some blocks a batch behind the others.
 * So batches start small, and grow to a share of what each block has had.
 */
const BATCH_SYMBOLS = { least: 16, most: 128, share: 1 / 8 };

/** The endless run of records for one file: repair symbols, block after block, and now and then its name. */
export class OutgoingFile {
  readonly fileId: number;
  readonly symbolCount: number;
  readonly packedDescription: Uint8Array;
  private readonly announcement: readonly Payload[];
  private readonly announcementGap: number;
  private readonly leastBatchSymbols: number;
  private symbolsUntilAnnouncement = 0;
  // Both start at random, so that a base station which restarts neither repeats a symbol nor favours a block.
  private readonly firstBlock: number;
  private idOffset = randomInt(REPAIR_ID_COUNT);
  private batchCount = 0;
  private batchSymbols = 0;
  private symbolsABlock = 0;

  constructor(
    private readonly source: ScannedFile,
    name: Uint8Array,
    capacityBytes: number,
    private readonly random: Random,
  ) {
    const { shape, sha256, blockHashes } = source;
    this.packedDescription = packDescription({ ...shape, sha256, name });
    this.fileId = fileIdOf(this.packedDescription);
    this.symbolCount = symbolCountOf(shape);
    this.firstBlock = randomInt(Math.max(1, blockHashes.length));
    const parts = packAnnouncement(this.packedDescription, capacityBytes);
    this.announcement = parts.map((payload) => ({ payloadType: PAYLOAD_TYPE.fileAnnouncement, payload }));

    const symbolsABurst = holdsManyRecords(capacityBytes) ? Math.floor(capacityBytes / shape.symbolBytes) : 1;
    this.leastBatchSymbols = Math.max(BATCH_SYMBOLS.least, 8 * symbolsABurst);
    const affordableGap = Math.max(
      parts.length / ANNOUNCEMENT_SHARE.bursts,
      parts.reduce((sum, part) => sum + part.length, 0) / shape.symbolBytes / ANNOUNCEMENT_SHARE.bytes,
    );
    // A large burst has room for one announcement beside its symbols.
    const gap = holdsManyRecords(capacityBytes) ? 2 * symbolsABurst : affordableGap;
    this.announcementGap = Math.min(gap, Math.max(1, this.symbolCount / MIN_ANNOUNCEMENTS_A_TURN));
  }

  /** Whether one batch is enough for the whole file. */
  get isSmall(): boolean {
    return this.symbolCount <= BATCH_SYMBOLS.most;
  }

  /** The next records, and how many of them are symbols. Rejects if the file cannot be sent any more. */
  async nextBatch(link: SenderLink): Promise<{ records: Payload[]; symbolCount: number }> {
    const { path, inode, shape, blockHashes } = this.source;
    const block = this.nextBlock();
    let symbolIds: number[];
    let made: Uint8Array | undefined;
    do {
      symbolIds = Array.from(
        { length: this.batchSymbols },
        () => FIRST_REPAIR_ID + (this.idOffset++ % REPAIR_ID_COUNT),
      );
      made = await link.run("symbols", {
        path,
        inode,
        shape,
        block,
        blockHash: blockHashes[block],
        symbolIds,
      });
    } while (made === undefined);

    if (this.isSmall) this.symbolsUntilAnnouncement = 0;
    const records = symbolIds.length === 0 ? [...this.announcement] : [];
    for (const [index, symbolId] of symbolIds.entries()) {
      if (this.symbolsUntilAnnouncement-- <= 0) {
        records.push(...this.announcement);
        // At even gaps every announcement could fall on the same jammed channel.
        this.symbolsUntilAnnouncement = Math.floor(
          this.announcementGap * (0.5 + this.random()) + this.random(),
        );
      }
      const bytes = made.subarray(index * shape.symbolBytes, (index + 1) * shape.symbolBytes);
      records.push({
        payloadType: PAYLOAD_TYPE.fileSymbol,
        payload: packSymbol({ fileId: this.fileId, block, symbolId, bytes }),
      });
    }
    return { records, symbolCount: symbolIds.length };
  }

  /** Every block of a round gets as many symbols as the others. */
  private nextBlock(): number {
    const blockCount = Math.max(1, this.source.blockHashes.length);
    if (this.batchCount % blockCount === 0) {
      const wanted = Math.max(this.leastBatchSymbols, Math.floor(BATCH_SYMBOLS.share * this.symbolsABlock));
      this.batchSymbols = this.isSmall ? this.symbolCount : Math.min(wanted, BATCH_SYMBOLS.most);
      this.symbolsABlock += this.batchSymbols;
    }
    return (this.firstBlock + this.batchCount++) % blockCount;
  }
}

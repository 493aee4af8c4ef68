import { randomInt } from "node:crypto";
import type { Random } from "../../runtime/random.js";
import { PAYLOAD_TYPE, type PreparedPayload } from "../payload-type.js";
import {
  blockOf,
  type FileDescription,
  fileIdOf,
  packAnnouncement,
  packDescription,
  packSymbol,
  symbolCountOf,
} from "./file-format.js";
import type { SenderReply, SenderRequest } from "./sender-worker.js";
import { FIRST_REPAIR_ID, REPAIR_ID_COUNT } from "./symbol-id.js";
import type { WorkerLink } from "./worker-link.js";

/** Announcements take at most this share of a large file's bytes, and of its bursts. */
const ANNOUNCEMENT_SHARE = { bytes: 1 / 400, bursts: 1 / 32 };
const MIN_ANNOUNCEMENTS_A_TURN = 4;

export type SenderLink = WorkerLink<SenderRequest, SenderReply>;

export interface FileSource {
  readonly descriptor: number;
  readonly description: FileDescription;
  readonly blockHashes: readonly string[];
}

/** The endless run of bursts for one file: repair symbols, block after block, and now and then its name. */
export class OutgoingFile {
  readonly fileId: number;
  readonly symbolCount: number;
  private readonly announcement: readonly Uint8Array[];
  private readonly announcementGap: number;
  private readonly symbols: Uint8Array[] = [];
  private nextPart = 0;
  private symbolsUntilAnnouncement = 0;
  private nextBlock: number;
  /** Random, so that receivers get no symbol twice from a base station that was restarted. */
  private idOffset = randomInt(REPAIR_ID_COUNT);
  private batchSymbols = 0;
  private refilling = false;

  constructor(
    private readonly source: FileSource,
    capacityBytes: number,
    private readonly random: Random,
  ) {
    const packed = packDescription(source.description);
    this.fileId = fileIdOf(packed);
    this.symbolCount = symbolCountOf(source.description);
    this.nextBlock = source.blockHashes.length;
    this.announcement = packAnnouncement(packed, capacityBytes);
    const announcementBytes = this.announcement.reduce((sum, part) => sum + part.length, 0);
    const affordableGap = Math.max(
      this.announcement.length / ANNOUNCEMENT_SHARE.bursts,
      announcementBytes / source.description.symbolBytes / ANNOUNCEMENT_SHARE.bytes,
    );
    this.announcementGap = Math.min(affordableGap, this.symbolCount / MIN_ANNOUNCEMENTS_A_TURN);
  }

  /** Undefined while the worker is behind. */
  prepare(): PreparedPayload | undefined {
    if (this.symbolsUntilAnnouncement <= 0) {
      const payload = this.announcement[this.nextPart]!;
      return { payloadType: PAYLOAD_TYPE.fileAnnouncement, payload, commit: () => this.partSent() };
    }
    const [payload] = this.symbols;
    if (payload === undefined) return undefined;
    const commit = (): void => {
      this.symbols.shift();
      this.symbolsUntilAnnouncement--;
    };
    return { payloadType: PAYLOAD_TYPE.fileSymbol, payload, commit };
  }

  /** Has more symbols made if fewer than half a batch are left. Rejects if the file cannot be sent any more. */
  async refill(link: SenderLink, batchSymbols: number): Promise<void> {
    if (this.refilling || this.symbolCount === 0) return;
    this.refilling = true;
    const { descriptor, description: shape, blockHashes } = this.source;
    while (this.symbols.length < batchSymbols / 2) {
      const { block, symbolIds } = this.nextBatch(batchSymbols);
      const blockHash = blockHashes[block]!;
      const request = { job: "symbols", descriptor, shape, block, blockHash, symbolIds } as const;
      const made = (await link.request(request)) as Uint8Array;
      if (made.length === 0) continue;
      for (const [index, symbolId] of symbolIds.entries()) {
        const bytes = made.subarray(index * shape.symbolBytes, (index + 1) * shape.symbolBytes);
        this.symbols.push(packSymbol({ fileId: this.fileId, block, symbolId, bytes }));
      }
      this.nextBlock++;
    }
    this.refilling = false;
  }

  private nextBatch(wantedSymbols: number): { block: number; symbolIds: number[] } {
    // Every block of a round gets as many symbols as the others, even if files are added meanwhile.
    if (this.nextBlock === this.source.blockHashes.length) {
      this.nextBlock = 0;
      this.batchSymbols = Math.min(wantedSymbols, blockOf(this.source.description, 0).symbolCount);
    }
    const symbolIds = Array.from({ length: this.batchSymbols }, () => {
      this.idOffset = (this.idOffset + 1) % REPAIR_ID_COUNT;
      return FIRST_REPAIR_ID + this.idOffset;
    });
    return { block: this.nextBlock, symbolIds };
  }

  private partSent(): void {
    this.nextPart = (this.nextPart + 1) % this.announcement.length;
    if (this.nextPart > 0 || this.symbolCount === 0) return;
    // At even gaps every announcement could fall on the same jammed channel.
    this.symbolsUntilAnnouncement = Math.ceil(this.announcementGap * (0.5 + this.random()) + this.random());
  }
}

import { joinBytes } from "../bytes.js";
import type { Piece } from "./bundle.js";
import { MAX_MESSAGE_BYTES, type Message, type MessageKind } from "./message.js";
import { KEPT_OVERHEAD_BYTES } from "./repeat-format.js";

/** What has been heard of one message, in pieces that may overlap and come in any order. */
export class PartialMessage {
  heldBytes = KEPT_OVERHEAD_BYTES;
  /** Its first bytes, without a gap. */
  private readonly parts: Uint8Array[] = [];
  private filledBytes = 0;
  /** Pieces beyond a gap, by rising offset. */
  private readonly islands: { readonly offset: number; readonly bytes: Uint8Array }[] = [];
  private lengthBytes: number | undefined;
  private isTooLong = false;

  constructor(readonly kind: MessageKind) {}

  get hasGap(): boolean {
    return this.islands.length > 0 || this.isTooLong;
  }

  get isWhole(): boolean {
    return this.filledBytes === this.lengthBytes && !this.hasGap;
  }

  get message(): Message {
    return { kind: this.kind, bytes: joinBytes(this.parts) };
  }

  add({ offset, bytes, endsMessage }: Piece): void {
    const endOffset = offset + bytes.length;
    this.isTooLong ||= endOffset > MAX_MESSAGE_BYTES[this.kind];
    if (this.isTooLong) return;
    if (endsMessage) this.lengthBytes = endOffset;
    const index = this.islands.findLastIndex((island) => island.offset <= offset);
    const before = this.islands[index];
    if (endOffset <= Math.max(this.filledBytes, before ? before.offset + before.bytes.length : 0)) return;
    this.islands.splice(index + 1, 0, { offset, bytes: new Uint8Array(bytes) });
    this.heldBytes += bytes.length + (offset > 0 ? KEPT_OVERHEAD_BYTES : 0);

    while ((this.islands[0]?.offset ?? Infinity) <= this.filledBytes) {
      const island = this.islands.shift()!;
      const news = island.bytes.subarray(this.filledBytes - island.offset);
      this.parts.push(news);
      this.filledBytes += news.length;
    }
  }
}

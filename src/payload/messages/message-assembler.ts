import { joinBytes } from "../bytes.js";
import { type Piece, unpackBundle } from "./bundle.js";
import { MAX_MESSAGE_BYTES, type Message } from "./message.js";

export interface MessageSink {
  onMessage(message: Message): void;
  onLost(count: number): void;
}

/** Turns one run's bundles, which may have gaps and overlaps, into whole messages, each once. */
export class MessageAssembler {
  /** The message awaited; unknown until the first bundle for a receiver that joined late. */
  private nextNumber: number | undefined;
  private parts: Uint8Array[] = [];
  private filledBytes = 0;

  constructor(
    private readonly sink: MessageSink,
    heardFromStart: boolean,
  ) {
    this.nextNumber = heardFromStart ? 0 : undefined;
  }

  accept(bundle: Uint8Array): void {
    for (const piece of unpackBundle(bundle)) this.acceptPiece(piece);
  }

  /** The run is over: a message under way will not be finished. */
  abandon(): void {
    if (this.nextNumber !== undefined && this.filledBytes > 0) this.skipTo(this.nextNumber + 1);
  }

  private acceptPiece(piece: Piece): void {
    // What began before a receiver joined was not lost.
    this.nextNumber ??= piece.offset === 0 ? piece.number : piece.number + 1;
    if (piece.number < this.nextNumber) return;
    this.skipTo(piece.number);

    const endOffset = piece.offset + piece.bytes.length;
    if (piece.offset > this.filledBytes || endOffset > MAX_MESSAGE_BYTES[piece.kind]) {
      this.skipTo(piece.number + 1);
      return;
    }
    if (endOffset > this.filledBytes)
      this.parts.push(new Uint8Array(piece.bytes.subarray(this.filledBytes - piece.offset)));
    this.filledBytes = Math.max(this.filledBytes, endOffset);
    if (!piece.endsMessage) return;
    const bytes = joinBytes(this.parts);
    this.await(piece.number + 1);
    this.sink.onMessage({ kind: piece.kind, bytes });
  }

  private skipTo(number: number): void {
    const lostCount = number - (this.nextNumber ?? number);
    if (lostCount === 0) return;
    this.await(number);
    this.sink.onLost(lostCount);
  }

  private await(number: number): void {
    this.nextNumber = number;
    this.parts = [];
    this.filledBytes = 0;
  }
}

import { isatty } from "node:tty";
import { printable } from "../../runtime/printable.js";
import { isJournal, journalMessage } from "../journal.js";
import { LineSink } from "../line-sink.js";

const CAPACITY_BYTES = 4 * 2 ** 20;
const NEWLINE = Buffer.from("\n");

/** Prints messages a line each: byte for byte to a pipe or file, and made harmless for a terminal or the journal. */
export class MessageOutput {
  private readonly sink: LineSink;
  private readonly isTerminal: boolean;
  private readonly isJournal: boolean;

  constructor(fd: number = 1) {
    this.sink = new LineSink(fd, CAPACITY_BYTES);
    this.isTerminal = isatty(fd);
    this.isJournal = isJournal(fd);
  }

  /** Messages that a slow or closed reader never got. */
  get droppedCount(): number {
    return this.sink.droppedCount;
  }

  /** Adds the newline. Never blocks and never throws. */
  write(message: Uint8Array): void {
    if (!this.isTerminal && !this.isJournal) return this.sink.write(Buffer.concat([message, NEWLINE]));
    const text = messageAsText(message);
    this.sink.write(Buffer.from(`${this.isJournal ? journalMessage(text) : text}\n`));
  }

  /** Gives the reader this long to take what waits, and counts the rest as dropped. */
  async close(timeoutMs: number): Promise<void> {
    await this.sink.flush(timeoutMs);
    this.sink.close();
  }
}

/** For people to read. The lines of a file from Windows should not each end in a visible escape. */
export function messageAsText(message: Uint8Array): string {
  return printable(message.at(-1) === 0x0d ? message.subarray(0, -1) : message);
}

import { isatty } from "node:tty";
import { printable } from "../../runtime/printable.js";
import { isJournal, journalMessage } from "../journal.js";
import { LineWriter } from "../line-writer.js";

/** Prints messages a line each: byte for byte to a pipe or file, and made harmless for a terminal or the journal. */
export class MessageOutput extends LineWriter {
  readonly write: (message: Uint8Array) => void = this.print;

  constructor(fd: number = 1, capacityBytes: number = 4 * 2 ** 20) {
    super(fd, capacityBytes);
    if (isJournal(fd)) this.write = (message) => this.print(journalMessage(messageAsText(message)));
    else if (isatty(fd)) this.write = (message) => this.print(messageAsText(message));
  }
}

/** For people to read. The lines of a file from Windows should not each end in a visible escape. */
export function messageAsText(message: Uint8Array): string {
  return printable(message.at(-1) === 0x0d ? message.subarray(0, -1) : message);
}

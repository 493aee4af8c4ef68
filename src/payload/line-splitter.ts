import { createReadStream } from "node:fs";
import { messageOf, SassError } from "../runtime/errors.js";
import { printable } from "../runtime/printable.js";
import { joinBytes } from "./bytes.js";
import { MAX_MESSAGE_BYTES } from "./messages/message.js";

const NEWLINE = 0x0a;

/** The lines of a file, or without a path those of standard input. */
export async function* readLines(path: string | undefined): AsyncGenerator<Uint8Array, void> {
  try {
    yield* splitLines(path === undefined ? process.stdin : createReadStream(path));
  } catch (error) {
    if (error instanceof SassError) throw error;
    throw new SassError("usage", printable(`Cannot read the input: ${messageOf(error)}.`));
  }
}

/** The lines of a stream without their \n. Every other byte is kept, \r too, whatever the encoding. */
export async function* splitLines(stream: AsyncIterable<Uint8Array>): AsyncGenerator<Uint8Array, void> {
  let parts: Uint8Array[] = [];
  let lineBytes = 0;
  let lineNumber = 1;

  for await (const chunk of stream) {
    for (let start = 0; start < chunk.length;) {
      const newline = chunk.indexOf(NEWLINE, start);
      const part = chunk.subarray(start, newline < 0 ? chunk.length : newline);
      lineBytes += part.length;
      if (lineBytes > MAX_MESSAGE_BYTES.line) throw lineTooLong(lineNumber);
      if (newline < 0) {
        // Copied, because a stream may use its buffer again.
        parts.push(new Uint8Array(part));
        break;
      }
      yield joinBytes([...parts, part]);
      parts = [];
      lineBytes = 0;
      lineNumber++;
      start = newline + 1;
    }
  }
  if (lineBytes > 0) yield joinBytes(parts);
}

function lineTooLong(lineNumber: number): SassError {
  const limit = `${MAX_MESSAGE_BYTES.line / 2 ** 20} MiB`;
  return new SassError(
    "usage",
    `Line ${lineNumber} of the input is longer than ${limit}. Split it, or broadcast the file with --file.`,
  );
}

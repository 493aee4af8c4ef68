import { SassError } from "../runtime/errors.js";

const NEWLINE = Buffer.from("\n");

/** Prints lines at the reader's pace. Unlike a slot loop, work on a file can wait, so none is dropped. */
export class Printer {
  private readonly closing = new AbortController();
  /** Aborts when the reader has gone, as `head` does. That is no failure. */
  readonly closed: AbortSignal = this.closing.signal;
  private readonly waiting: Uint8Array[] = [];

  constructor(private readonly stream: NodeJS.WritableStream) {
    // Each write learns of its own failure.
    stream.on("error", () => {});
  }

  readonly print = (line: string | Uint8Array): void => {
    if (!this.closed.aborted) this.waiting.push(typeof line === "string" ? Buffer.from(line) : line, NEWLINE);
  };

  async flush(): Promise<void> {
    const pieces = this.waiting.splice(0);
    if (pieces.length === 0) return;
    const error = await new Promise<NodeJS.ErrnoException | null | undefined>((resolve) =>
      this.stream.write(Buffer.concat(pieces), resolve),
    );
    if (!error) return;
    this.closing.abort();
    if (error.code === "EPIPE" || error.code === "ECONNRESET") return;
    throw new SassError("failed", `Cannot write to standard output (${error.message}).`);
  }
}

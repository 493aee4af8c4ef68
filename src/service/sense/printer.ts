import { SassError } from "../../runtime/errors.js";

/** Prints lines at the reader's pace: a scan can wait, so none is dropped and none piles up. */
export class Printer {
  readonly #closing = new AbortController();
  /** Aborts when the reader has gone, as `head` does. That is no failure. */
  readonly closed: AbortSignal = this.#closing.signal;
  #text = "";

  constructor(private readonly stream: NodeJS.WritableStream) {
    // Each write learns of its own failure.
    stream.on("error", () => {});
  }

  readonly print = (line: string): void => {
    if (!this.closed.aborted) this.#text += `${line}\n`;
  };

  async flush(): Promise<void> {
    const text = this.#text;
    if (text === "") return;
    this.#text = "";
    const error = await new Promise<NodeJS.ErrnoException | null | undefined>((resolve) =>
      this.stream.write(text, resolve),
    );
    if (!error) return;
    this.#closing.abort();
    if (error.code === "EPIPE" || error.code === "ECONNRESET") return;
    throw new SassError("failed", `Cannot write to standard output (${error.message}).`);
  }
}

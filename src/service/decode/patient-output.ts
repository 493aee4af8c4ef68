import { SassError } from "../../runtime/errors.js";
import { printable } from "../../runtime/printable.js";

const NEWLINE = Buffer.from("\n");

/** Prints messages as a receiver does, but waits for a slow reader where a receiver has to drop them. */
export class PatientOutput {
  /** The reader has gone, as `head` does. */
  isClosed = false;
  #waiting: Uint8Array[] = [];

  constructor() {
    // Each write's callback gets the error too.
    process.stdout.on("error", () => undefined);
  }

  add(line: Uint8Array): void {
    const withoutReturn = line.at(-1) === 0x0d ? line.subarray(0, -1) : line;
    this.#waiting.push(process.stdout.isTTY ? Buffer.from(printable(withoutReturn)) : line, NEWLINE);
  }

  async flush(): Promise<void> {
    const lines = this.#waiting.splice(0);
    if (lines.length === 0 || this.isClosed) return;
    const error = await new Promise<NodeJS.ErrnoException | null | undefined>((resolve) =>
      process.stdout.write(Buffer.concat(lines), resolve),
    );
    if (!error) return;
    this.isClosed = true;
    if (error.code === "EPIPE" || error.code === "ECONNRESET") return;
    throw new SassError("failed", `Cannot write the messages to standard output: ${error.message}.`);
  }
}

const BAR_WIDTH = 30;
const REDRAW_MS = 100;

/** A one-line bar on a terminal. Elsewhere, and for work that is over in a blink, it writes nothing. */
export class ProgressBar {
  private done = 0;
  private readonly startMs = performance.now();
  private drawnMs = this.startMs;

  constructor(
    private readonly total: number,
    private readonly stream: Pick<NodeJS.WriteStream, "isTTY" | "write"> = process.stderr,
  ) {}

  readonly advance = (): void => {
    this.done++;
    if (!this.stream.isTTY) return;
    const nowMs = performance.now();
    if (nowMs - this.drawnMs < REDRAW_MS) return;
    this.drawnMs = nowMs;
    const fraction = this.done / this.total;
    const bar = "#".repeat(Math.round(fraction * BAR_WIDTH)).padEnd(BAR_WIDTH, "-");
    const leftS = Math.ceil(((nowMs - this.startMs) * (1 / fraction - 1)) / 1000);
    this.stream.write(`\r[${bar}] ${Math.floor(fraction * 100)} %, ${leftS} s left\x1b[K`);
  };

  clear(): void {
    if (this.drawnMs > this.startMs) this.stream.write("\r\x1b[K");
  }
}

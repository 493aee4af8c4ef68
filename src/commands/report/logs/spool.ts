import { randomUUID } from "node:crypto";
import { closeSync, openSync, readSync, unlinkSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { messageOf, SassError } from "../../../runtime/errors.js";

/** A temporary file without a name. Logs are read once, into it, and gone through from there as often as need be. */
export class Spool {
  private readonly fd: number;
  private sizeBytes = 0;

  constructor() {
    try {
      // Where /tmp is memory, /var/tmp is still a disk.
      this.fd = openNameless(process.env.TMPDIR || "/var/tmp");
    } catch {
      this.fd = writing(() => openNameless(tmpdir()));
    }
  }

  /** Returns where the values lie. */
  append(values: Float64Array): number {
    writing(() => writeFileSync(this.fd, values));
    this.sizeBytes += values.byteLength;
    return this.sizeBytes - values.byteLength;
  }

  read(offset: number, into: Float64Array): void {
    readSync(this.fd, into, 0, into.byteLength, offset);
  }

  close(): void {
    closeSync(this.fd);
  }
}

function openNameless(folder: string): number {
  const path = join(folder, `sass-report-${randomUUID()}`);
  const fd = openSync(path, "wx+", 0o600);
  unlinkSync(path);
  return fd;
}

function writing<Result>(write: () => Result): Result {
  try {
    return write();
  } catch (error) {
    throw new SassError(
      "setup",
      `Cannot keep the logs' figures on disk: ${messageOf(error)}. Set TMPDIR to a folder with room.`,
    );
  }
}

/** How a row is laid out as numbers. `write` must list its fields in the order in which `read` takes them. */
export interface RowLayout<Row> {
  write(row: Row): number[];
  read(next: () => number): Row;
}

const BLOCK_ROWS = 1024;

/** Rows in the spool, in the order in which they were added. */
export class Table<Row> implements Iterable<Row> {
  count = 0;
  private readonly blocks: { readonly offset: number; readonly length: number }[] = [];
  private pending: number[] = [];

  constructor(
    private readonly spool: Spool,
    private readonly layout: RowLayout<Row>,
  ) {}

  add(row: Row): void {
    for (const value of this.layout.write(row)) this.pending.push(value);
    if (++this.count % BLOCK_ROWS === 0) this.flush();
  }

  /** Takes over the rows of a table that continues this one. */
  join(later: Table<Row>): void {
    this.flush();
    later.flush();
    this.blocks.push(...later.blocks);
    this.count += later.count;
  }

  flush(): void {
    if (this.pending.length === 0) return;
    this.blocks.push({
      offset: this.spool.append(new Float64Array(this.pending)),
      length: this.pending.length,
    });
    this.pending = [];
  }

  *[Symbol.iterator](): Generator<Row, undefined> {
    this.flush();
    const values = new Float64Array(this.blocks.reduce((most, { length }) => Math.max(most, length), 0));
    let at = 0;
    const next = (): number => values[at++]!;
    for (const { offset, length } of this.blocks) {
      this.spool.read(offset, values.subarray(0, length));
      for (at = 0; at < length;) yield this.layout.read(next);
    }
  }
}

/** Walks through rows in step with something else. */
export class Cursor<Row> {
  /** The last row that was passed, and the first that was not. */
  previous: Row | undefined;
  current: Row | undefined;
  private readonly rows: Iterator<Row, undefined>;

  constructor(rows: Iterable<Row>) {
    this.rows = rows[Symbol.iterator]() as Iterator<Row, undefined>;
    this.current = this.rows.next().value;
  }

  pass(): void {
    this.previous = this.current;
    this.current = this.rows.next().value;
  }

  passWhile(test: (row: Row) => boolean): void {
    while (this.current !== undefined && test(this.current)) this.pass();
  }
}

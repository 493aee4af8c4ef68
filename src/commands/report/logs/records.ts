import { createReadStream } from "node:fs";
import { Readable } from "node:stream";
import { StringDecoder } from "node:string_decoder";
import { isatty } from "node:tty";
import { createGunzip } from "node:zlib";
import { refuse } from "../../../options/mistakes.js";
import { messageOf, SassError } from "../../../runtime/errors.js";
import { packingOf } from "../../../runtime/packing.js";
import { printable } from "../../../runtime/printable.js";

/** One line of a log. Nothing but `event` has been checked. */
export type LogRecord = Readonly<Record<string, unknown>> & { readonly event: string };

export interface Reading {
  /** Lines that began like a record and were none. A cut last line is not counted. */
  brokenCount: number;
  /** Whether it holds lines of `--log-format text`. */
  isText: boolean;
  /** Why a gzipped log ended early. */
  damage?: string;
}

const CHUNK_BYTES = 2 ** 20;
const LONGEST_LINE = 2 ** 20;
const MAGIC_BYTES = 8;
const TEXT_RECORD = /\d\d:\d\d:\d\d\.\d{3} (debug|info ) [\w-]+: /;
const CANNOT_READ: Readonly<Record<string, string>> = {
  ENOENT: "there is no such file",
  EISDIR: "it is a folder. Name the logs in it",
  EACCES: "you may not read it",
};

/** Passes on each record of a log. Lines of other programs are skipped. */
export async function readRecords(path: string, onRecord: (record: LogRecord) => void): Promise<Reading> {
  const reading: Reading = { brokenCount: 0, isText: false };
  const take = (line: string, isLast = false): void => {
    const record = recordIn(line);
    if (record !== undefined) onRecord(record);
    else if (line.includes('{"level":')) reading.brokenCount += Number(!isLast);
    else reading.isText ||= TEXT_RECORD.test(line);
  };
  let decoder: StringDecoder | undefined;
  let rest = "";
  try {
    for await (const chunk of await unpacked(path)) {
      decoder ??= new StringDecoder(chunk[0] === 0xff && chunk[1] === 0xfe ? "utf16le" : "utf8");
      const lines = decoder.write(chunk).split("\n");
      lines[0] = rest + lines[0];
      rest = lines.pop()!;
      if (rest.length > LONGEST_LINE) rest = "";
      for (const line of lines) take(line);
    }
  } catch (error) {
    const { code = "", syscall } = error as NodeJS.ErrnoException;
    if (code.startsWith("Z_")) reading.damage = messageOf(error);
    else if (error instanceof SassError || syscall === undefined) throw error;
    else refuse(printable(`${path}: ${CANNOT_READ[code] ?? messageOf(error)}.`));
  }
  take(rest, true);
  return reading;
}

async function unpacked(path: string): Promise<AsyncIterable<Buffer>> {
  if (path === "-" && isatty(0)) refuse("Standard input is a terminal. Pipe a log in, or name a file.");
  const stream = path === "-" ? process.stdin : createReadStream(path, { highWaterMark: CHUNK_BYTES });
  const chunks = stream[Symbol.asyncIterator]() as AsyncIterableIterator<Buffer>;
  let start = Buffer.alloc(0);
  while (start.length < MAGIC_BYTES) {
    const next = await chunks.next();
    if (next.done) break;
    start = Buffer.concat([start, next.value]);
  }
  const whole = (async function* (): AsyncIterable<Buffer> {
    yield start;
    yield* chunks;
  })();
  if (start[0] === 0x1f && start[1] === 0x8b) {
    const gunzip = createGunzip({ chunkSize: CHUNK_BYTES });
    return Readable.from(whole, { objectMode: false })
      .on("error", (error) => gunzip.destroy(error))
      .pipe(gunzip);
  }
  const packing = packingOf(start);
  if (packing !== undefined)
    refuse(printable(`${path} is packed with ${packing}. Unpack it, and pipe it to sassd report -.`));
  if (start.toString("latin1", 0, MAGIC_BYTES) === "LPKSHHRH") {
    refuse(
      printable(
        `${path} is one of journald's own files. Pipe journalctl --file FILE -o cat to sassd report -.`,
      ),
    );
  }
  return whole;
}

/** journalctl puts a prefix before the record, or with `-o json` wraps it, as Docker does. */
function recordIn(line: string): LogRecord | undefined {
  const start = line.indexOf("{");
  if (start < 0) return undefined;
  let parsed: Record<string, unknown>;
  try {
    parsed = JSON.parse(start === 0 ? line : line.slice(start)) as Record<string, unknown>;
  } catch {
    // A process that was killed in mid-line leaves the next run's first record behind the stump.
    const last = line.lastIndexOf('{"level":');
    return last > start ? recordIn(line.slice(last)) : undefined;
  }
  if (typeof parsed.event === "string") return parsed as LogRecord;
  const wrapped = parsed.MESSAGE ?? parsed.log;
  if (Array.isArray(wrapped)) return recordIn(Buffer.from(wrapped as number[]).toString());
  return typeof wrapped === "string" ? recordIn(wrapped) : undefined;
}

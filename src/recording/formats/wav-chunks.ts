import { ByteSource } from "../byte-source.js";
import { about } from "../messages.js";

export interface Chunk {
  readonly id: string;
  readonly startByte: number;
  /** Infinity if the samples go on to the end of a pipe. */
  readonly length: number;
}

const RIFF_HEADER_BYTES = 12;
const CHUNK_HEADER_BYTES = 8;
/** In RF64, this length defers to the ds64 chunk. */
const LENGTH_ELSEWHERE = 0xffffffff;
/** Believed even where the file's own length is stale, or the file ends within them. */
const COMMON_IDS = ["data", "kiwi", "fmt ", "auxi", "LIST", "id3 ", "JUNK"];
const WAV_START = /^(RIFF|RF64|BW64)/;

/** In the order of the file, and into any WAV that was joined on to it. It never reads backwards. */
export async function* chunksOf(
  source: ByteSource,
  onWarning: (message: string) => void,
): AsyncGenerator<Chunk> {
  let [position, riffEnd, longDataBytes] = [0, 0, LENGTH_ELSEWHERE];
  let previous: Chunk | undefined;
  for (;;) {
    const header = await source.bytesAt(position, CHUNK_HEADER_BYTES);
    const id = header.toString("latin1", 0, 4);
    const statedBytes = header.length === CHUNK_HEADER_BYTES ? header.readUInt32LE(4) : Infinity;
    const startByte = position + CHUNK_HEADER_BYTES;
    if (WAV_START.test(id)) {
      riffEnd = startByte + statedBytes;
      position += RIFF_HEADER_BYTES;
      previous = undefined;
      continue;
    }
    const fits = startByte + statedBytes <= (source.isPipe ? riffEnd : source.size);
    if (statedBytes === Infinity || !(COMMON_IDS.includes(id) || (fits && /^[\w ]{4}$/.test(id)))) {
      if (header.length === 0 || COMMON_IDS.some((common) => common.startsWith(id))) return;
      if (previous?.id !== "data")
        return onWarning(about(source.path, `it is damaged at byte ${position}. The rest is unread.`));
      // A recorder that was killed, or passed 4 GB, leaves a wrong length. One writing to a pipe never knows it.
      if (!source.isPipe) onWarning(wrongLength(source, previous));
      yield { id: "data", startByte: position, length: source.size - position };
      return;
    }

    previous = {
      id,
      startByte,
      length: id === "data" && statedBytes === LENGTH_ELSEWHERE ? longDataBytes : statedBytes,
    };
    if (id === "ds64") {
      const body = await source.bytesAt(startByte, 16);
      if (body.length === 16) longDataBytes = Number(body.readBigUInt64LE(8));
    }
    if (id === "data" && startByte + previous.length > source.size) onWarning(wrongLength(source, previous));
    yield { ...previous, length: Math.min(previous.length, source.size - startByte) };
    // Pairs of samples never have an odd length, so such a length is stale and no byte pads it.
    position = startByte + previous.length + (id === "data" ? 0 : previous.length % 2);
  }
}

function wrongLength({ path, size }: ByteSource, { startByte, length }: Chunk): string {
  const text = `the WAV header states ${length} bytes of samples, but the file holds ${size - startByte}.`;
  return about(path, `${text} Reading what is there.`);
}

/** The contents of many chunks as one run of bytes. Those of a pipe are found as it is read. */
export class JoinedChunks extends ByteSource {
  readonly path: string;
  size = Infinity;
  /** For each chunk: where it starts in the file, and where it ends among the joined bytes. */
  private readonly startBytes: number[] = [];
  private readonly ends: number[] = [];
  private index = 0;

  constructor(
    private readonly file: ByteSource,
    private readonly chunks: AsyncIterator<Chunk>,
  ) {
    super();
    this.path = file.path;
  }

  /** Where the bytes lie in the file, if they are all in one piece. */
  get span(): { startByte: number; endByte: number } | undefined {
    const startByte = this.startBytes[0]!;
    const isWhole = this.startBytes.every(
      (start, index) => start === startByte + (this.ends[index - 1] ?? 0),
    );
    return isWhole && !this.isPipe ? { startByte, endByte: startByte + this.size } : undefined;
  }

  /** Finds the first chunk of a pipe, or all those of a file. False if there is none. */
  async open(): Promise<boolean> {
    while ((await this.findNext()) && !this.file.isPipe);
    if (!this.file.isPipe) this.size = this.ends.at(-1) ?? 0;
    return this.ends.length > 0;
  }

  async readSome(into: Uint8Array, position: number): Promise<number> {
    if (position < (this.ends[this.index - 1] ?? 0)) this.index = 0;
    while (position >= this.ends[this.index]!) {
      if (this.index + 1 === this.ends.length && !(await this.findNext())) return 0;
      this.index++;
    }
    const inFile = this.startBytes[this.index]! + position - (this.ends[this.index - 1] ?? 0);
    return this.file.readSome(into.subarray(0, this.ends[this.index]! - position), inFile);
  }

  close(): Promise<void> {
    return this.file.close();
  }

  private async findNext(): Promise<boolean> {
    const next = await this.chunks.next();
    if (next.done) return false;
    this.startBytes.push(next.value.startByte);
    this.ends.push((this.ends.at(-1) ?? 0) + next.value.length);
    return true;
  }
}

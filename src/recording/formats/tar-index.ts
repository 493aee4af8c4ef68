import type { ByteSource } from "../byte-source.js";
import { badRecording } from "../messages.js";

export interface TarMember {
  readonly name: string;
  readonly startByte: number;
  readonly size: number;
}

const BLOCK_BYTES = 512;
/** Enough for a member's header with its extensions. */
const HEADER_BYTES = 16 * BLOCK_BYTES;
const MAX_MEMBERS = 10_000;

export function isTar(start: Buffer): boolean {
  return start.toString("latin1", 257, 262) === "ustar";
}

/** The files of an archive. The parser starts afresh at each header, so that no contents are read. */
export async function tarMembers(source: ByteSource): Promise<TarMember[]> {
  const { extract } = await import("tar-stream");
  const members: TarMember[] = [];
  for (let position = 0, count = 0; position < source.size; count++) {
    if (count === MAX_MEMBERS)
      throw badRecording(source.path, `it has over ${MAX_MEMBERS} members. Unpack it.`);
    const bytes = await source.bytesAt(position, HEADER_BYTES);
    const member = await new Promise<(TarMember & { isFile: boolean }) | undefined>((resolve) => {
      const parser = extract();
      parser.on("entry", ({ name, size = 0, type }, contents) => {
        const startByte = position + (contents as unknown as { offset: number }).offset + BLOCK_BYTES;
        resolve({ name, size, startByte, isFile: type === "file" });
        contents.on("error", () => undefined);
        parser.destroy();
      });
      parser.on("error", () => resolve(undefined));
      parser.on("close", () => resolve(undefined));
      parser.end(bytes);
    });
    if (member === undefined || !(member.size >= 0)) break;
    if (member.isFile) members.push(member);
    position = member.startByte + Math.ceil(member.size / BLOCK_BYTES) * BLOCK_BYTES;
  }
  return members;
}

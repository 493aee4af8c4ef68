import { joinBytes } from "../bytes.js";
import { setRecent } from "../recent.js";
import {
  type AnnouncementPart,
  type FileDescription,
  fileIdOf,
  type FileSymbol,
  MAX_DESCRIPTION_BYTES,
  MAX_SYMBOL_BYTES,
  unpackDescription,
} from "./file-format.js";

const MAX_EARLY_SYMBOLS = 2048;
const MAX_UNFINISHED_ANNOUNCEMENTS = 256;

/** What has been heard of files whose description is not yet known. The oldest is forgotten first. */
export class EarlyBursts {
  private symbols: FileSymbol[] = [];
  private readonly announcements = new Map<number, Map<number, AnnouncementPart>>();

  keepSymbol(symbol: FileSymbol): void {
    if (symbol.bytes.length <= MAX_SYMBOL_BYTES) this.symbols.push(symbol);
    if (this.symbols.length > MAX_EARLY_SYMBOLS) this.symbols.shift();
  }

  takeSymbols(fileId: number): FileSymbol[] {
    const taken = this.symbols.filter((symbol) => symbol.fileId === fileId);
    this.symbols = this.symbols.filter((symbol) => symbol.fileId !== fileId);
    return taken;
  }

  /** The description, once this part completes one that matches its file id. */
  addPart(added: AnnouncementPart): FileDescription | undefined {
    const { fileId, partCount } = added;
    const earlier = [...(this.announcements.get(fileId) ?? [])];
    const parts = new Map(earlier.filter(([, part]) => part.partCount === partCount)).set(added.part, added);
    const inOrder = [...parts.values()].sort((left, right) => left.part - right.part);
    const packed = joinBytes(inOrder.map(({ bytes }) => bytes));
    this.announcements.delete(fileId);
    if (parts.size === partCount) return fileIdOf(packed) === fileId ? unpackDescription(packed) : undefined;

    if (packed.length < MAX_DESCRIPTION_BYTES)
      setRecent(this.announcements, fileId, parts, MAX_UNFINISHED_ANNOUNCEMENTS);
    return undefined;
  }
}

import { isUtf8 } from "node:buffer";
import { extname } from "node:path";
import { MAX_NAME_BYTES } from "./file-format.js";

/** Leaves room for a number within the 255 bytes that file systems allow. */
const MAX_STORED_NAME_BYTES = 240;
const MAX_EXTENSION_BYTES = 16;

/** Ends the name of a folder. A slash never does, and a receiver that knows no folders shows this as `_`. */
const FOLDER_MARK = "\x1f";
const MAX_FOLDER_DEPTH = 15;

/** Controls, line breaks, marks that reorder text, separators, and what FAT or a share would refuse. */
const UNSAFE = /[\p{Cc}\p{Zl}\p{Zp}\p{Bidi_Control}\uFEFF\uFFFD/\\:*?"<>|]/gu;
/** A leading dot makes `..` or a shell's start-up file, and a leading dash an option. */
const UNSAFE_EDGE = /^[.\-\s]|[.\s]$/gu;

/** The name on the air for a path within a folder. Throws if no receiver would take it. */
export function nameOnAir(path: string): Uint8Array {
  const names = path.replaceAll(FOLDER_MARK, "_").split("/");
  const bytes = new TextEncoder().encode(names.join(FOLDER_MARK));
  if (bytes.length <= MAX_NAME_BYTES && names.length <= MAX_FOLDER_DEPTH + 1) return bytes;
  throw new Error(
    `the limit for a path is ${MAX_NAME_BYTES} bytes and ${MAX_FOLDER_DEPTH} subfolders; shorten it`,
  );
}

/** A name from the air as a path that stays inside a folder: safe names with a slash between them. */
export function safePath(nameBytes: Uint8Array): string {
  const names = Buffer.from(nameBytes).toString().split(FOLDER_MARK);
  if (!isUtf8(nameBytes) || names.length > MAX_FOLDER_DEPTH + 1) return safeName(nameBytes);
  return names.map((name) => safeName(Buffer.from(name))).join("/");
}

/** A name from the air as one visible, printable name inside a folder. */
export function safeName(nameBytes: Uint8Array): string {
  const name = new TextDecoder().decode(nameBytes).replace(UNSAFE, "_");
  const { stem, extension } = splitExtension(name);
  const characters = [...stem];
  while (Buffer.byteLength(characters.join("") + extension) > MAX_STORED_NAME_BYTES) characters.pop();
  return (characters.join("") + extension).replace(UNSAFE_EDGE, "_") || "unnamed";
}

/** `map.png`, then `map.1.png`, `map.2.png` and so on. */
export function numberedName(name: string, number: number): string {
  const { stem, extension } = splitExtension(name);
  return number === 0 ? name : `${stem}.${number}${extension}`;
}

function splitExtension(name: string): { stem: string; extension: string } {
  const found = /(?<=.)\.tar\.\w+$/.exec(name)?.[0] ?? extname(name);
  const extension = Buffer.byteLength(found) <= MAX_EXTENSION_BYTES ? found : "";
  return { stem: name.slice(0, name.length - extension.length), extension };
}

import { extname } from "node:path";

/** Leaves room for a number within the 255 bytes that file systems allow. */
const MAX_STORED_NAME_BYTES = 240;
const MAX_EXTENSION_BYTES = 16;

/** Controls, line breaks, marks that reorder text, separators, and what FAT or a share would refuse. */
const UNSAFE = /[\p{Cc}\p{Zl}\p{Zp}\p{Bidi_Control}\uFEFF\uFFFD/\\:*?"<>|]/gu;
/** A leading dot makes `..` or a shell's start-up file, and a leading dash an option. */
const UNSAFE_EDGE = /^[.\-\s]|[.\s]$/gu;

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

/** Those of `entries` that are `name` or a numbered form of it. */
export function namesakesAmong(entries: readonly string[], name: string): string[] {
  const { stem, extension } = splitExtension(name);
  return entries.filter((entry) => {
    const middle = entry.slice(stem.length, entry.length - extension.length);
    return entry === stem + middle + extension && /^(\.\d+)?$/.test(middle);
  });
}

function splitExtension(name: string): { stem: string; extension: string } {
  const found = /(?<=.)\.tar\.\w+$/.exec(name)?.[0] ?? extname(name);
  const extension = Buffer.byteLength(found) <= MAX_EXTENSION_BYTES ? found : "";
  return { stem: name.slice(0, name.length - extension.length), extension };
}

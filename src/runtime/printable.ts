import { isUtf8 } from "node:buffer";

/** Controls (but for tab), line separators, lone surrogates, and the marks that reorder text. */
const UNSAFE = /(?!\t)[\p{Cc}\p{Cs}\p{Zl}\p{Zp}\p{Bidi_Control}]/gu;

const LONGEST_UTF8_SEQUENCE = 4;

/**
 * Text that is safe to show on one line of a terminal. What could move the cursor or reorder the line
 * becomes `\x1b` or `\u202e`, and so does each byte that is not UTF-8.
 */
export function printable(content: string | Uint8Array): string {
  const text = typeof content === "string" ? content : decodeKeepingStrayBytes(content);
  return text.replace(UNSAFE, (character) => escaped(character.charCodeAt(0)));
}

function escaped(code: number): string {
  return code <= 0xff
    ? `\\x${code.toString(16).padStart(2, "0")}`
    : `\\u${code.toString(16).padStart(4, "0")}`;
}

function decodeKeepingStrayBytes(content: Uint8Array): string {
  const bytes = Buffer.from(content.buffer, content.byteOffset, content.byteLength);
  if (isUtf8(bytes)) return bytes.toString();
  let text = "";
  for (let start = 0; start < bytes.length;) {
    const lead = bytes.readUInt8(start);
    // A lead byte's run of high ones gives the length of its sequence.
    const length = Math.min(Math.max(Math.clz32(~lead << 24), 1), LONGEST_UTF8_SEQUENCE);
    const valid = lead < 0x80 || isUtf8(bytes.subarray(start, start + length));
    text += valid ? bytes.toString("utf8", start, start + length) : escaped(lead);
    start += valid ? length : 1;
  }
  return text;
}

/** Of a file beside the samples, which an editor may have saved as UTF-16. */
export function textOf(bytes: Buffer): string {
  const start = bytes.toString("hex", 0, 2);
  const encoding = /^(fffe|..00)$/.test(start)
    ? "utf-16le"
    : /^(feff|00..)$/.test(start)
      ? "utf-16be"
      : "utf-8";
  return new TextDecoder(encoding).decode(bytes);
}

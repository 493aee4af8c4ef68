/** By how the file begins, in hexadecimal. */
const PACKINGS: readonly (readonly [RegExp, string])[] = [
  [/^1f8b080[08]/, "gzip"],
  [/^425a683\d314159/, "bzip2"],
  [/^504b0304/, "zip"],
  [/^fd377a585a00/, "xz"],
  [/^28b52ffd/, "zstd"],
  [/^04224d18/, "lz4"],
  [/^377abcaf271c/, "7z"],
  [/^526172211a07/, "rar"],
];

/** The program that packed a file which begins so, if any did. */
export function packingOf(start: Buffer): string | undefined {
  const hex = start.toString("hex", 0, 8);
  return PACKINGS.find(([pattern]) => pattern.test(hex))?.[1];
}

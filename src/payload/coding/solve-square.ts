import { joinBytes } from "../bytes.js";
import { addScaled, scaled } from "./byte-strings.js";
import { inverse } from "./galois-field.js";

/** The byte strings x for which matrix * x = sums over GF(256); undefined if the matrix is singular. */
export function solveSquare(
  matrix: readonly Uint8Array[],
  sums: readonly Uint8Array[],
): Uint8Array[] | undefined {
  const rows = matrix.map((row, index) => joinBytes([row, sums[index]!]));
  for (let column = 0; column < rows.length; column++) {
    const found = rows.findIndex((row, index) => index >= column && row[column] !== 0);
    if (found < 0) return undefined;
    const pivot = scaled(rows[found]!, inverse(rows[found]![column]!));
    rows[found] = rows[column]!;
    rows[column] = pivot;
    for (const row of rows) if (row !== pivot) addScaled(row, pivot, row[column]!);
  }
  return rows.map((row) => row.subarray(rows.length));
}

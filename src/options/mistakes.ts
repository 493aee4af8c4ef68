import { SassError } from "../runtime/errors.js";
import { printable } from "../runtime/printable.js";

const LONGEST_QUOTE = 60;

/** What a person wrote, fit to stand in a message. */
export function quoted(text: string): string {
  return `"${printable(text.length > LONGEST_QUOTE ? `${text.slice(0, LONGEST_QUOTE)}...` : text)}"`;
}

export function refuse(message: string): never {
  throw new SassError("usage", message);
}

/** The one spelling of a name: `Lna_Gain`, `lna gain` and `LNA-GAIN` are all `lna-gain`. */
export function canonicalName(name: string): string {
  return name
    .normalize("NFKC")
    .trim()
    .toLowerCase()
    .replace(/[_\s]+/g, "-");
}

/** What users of other SDR tools call our options. */
const OTHER_TOOLS_NAMES: Readonly<Record<string, readonly string[]>> = {
  channels: ["f", "freq", "frequency", "frequencies"],
  radio: ["d", "device", "serial"],
  "sample-rate": ["s", "rate"],
  gain: ["g"],
  ppm: ["p"],
  "log-level": ["v", "verbose"],
};

/** The option that an unknown flag or key most likely means. */
export function likelyOption(word: string, names: readonly string[]): string | undefined {
  const written = canonicalName(word);
  return names.find((name) => OTHER_TOOLS_NAMES[name]?.includes(written)) ?? nearest(word, names);
}

/** The candidate that a misspelt word most likely means, if any is near. */
export function nearest(word: string, candidates: readonly string[]): string | undefined {
  if (word.length > LONGEST_QUOTE) return undefined;
  const written = canonicalName(word);
  const [closest] = candidates
    .map((candidate) => ({ candidate, edits: editDistance(written, canonicalName(candidate)) }))
    .sort((first, second) => first.edits - second.edits);
  if (closest !== undefined && closest.edits <= Math.max(1, written.length / 3)) return closest.candidate;
  if (written.length < 3) return undefined;
  return candidates.find((candidate) => candidate.startsWith(written) || written.startsWith(candidate));
}

/** The sentence that offers the nearest candidate, or else all of them. */
export function suggestion(word: string, candidates: readonly string[]): string {
  const likely = nearest(word, candidates);
  return likely === undefined ? `Use one of: ${candidates.join(", ")}.` : `Did you mean ${likely}?`;
}

/** Insertions, deletions, changes and swaps of neighbours. */
function editDistance(from: string, to: string): number {
  const rows = [Array.from({ length: to.length + 1 }, (_, column) => column)];
  const at = (row: number, column: number): number => rows[row]?.[column] ?? Infinity;
  for (let row = 1; row <= from.length; row++) {
    const current = [row];
    rows.push(current);
    for (let column = 1; column <= to.length; column++) {
      const swapped = from[row - 1] === to[column - 2] && from[row - 2] === to[column - 1];
      current.push(
        Math.min(
          at(row - 1, column) + 1,
          at(row, column - 1) + 1,
          at(row - 1, column - 1) + (from[row - 1] === to[column - 1] ? 0 : 1),
          swapped ? at(row - 2, column - 2) + 1 : Infinity,
        ),
      );
    }
  }
  return at(from.length, to.length);
}

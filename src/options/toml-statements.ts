import { parse, TomlError } from "smol-toml";

/** One `key = value` of a file. A broken one has a `mistake`, and the `table` that was probably meant. */
export interface Statement {
  readonly line: number;
  readonly table: Readonly<Record<string, unknown>>;
  readonly mistake?: string;
}

const KEY_LINE = /^\s*("[^"]*"|'[^']*'|[\w.-]+)\s*=/;
const OPENS_SEVERAL_LINES = /^[^=]*=\s*(\[|"""|''')/;
const BLANK_OR_COMMENT = /^\s*(#|$)/;
const LOOSE_ASSIGNMENT =
  /^\s*-{0,2}(?:(?<phrase>\w[\w -]{0,60}?)\s*=|(?<word>\w[\w-]*)(?:\s*:|\s|$))(?<value>.*)$/;

/** A TOML parser stops at the first error. Giving it a statement at a time finds them all, and each one's line. */
export function* statementsOf(lines: readonly string[]): Iterable<Statement> {
  for (let start = 0; start < lines.length;) {
    const first = lines[start] ?? "";
    let end = start + 1;
    if (OPENS_SEVERAL_LINES.test(first) && tableOf(withPlainSpaces(first)) instanceof TomlError) {
      while (end < lines.length && !KEY_LINE.test(lines[end] ?? "")) end++;
    }
    const text = withPlainSpaces(lines.slice(start, end).join("\n")).trim();
    if (!BLANK_OR_COMMENT.test(first)) yield statementAt(start + 1, text);
    start = end;
  }
}

/** Text copied from a web page has hard spaces, which nobody can see. Inside quotes they stay. */
function withPlainSpaces(text: string): string {
  return text.replace(/("(?:[^"\\\n]|\\.)*"|'[^'\n]*')|\p{Zs}/gu, (_, inQuotes?: string) => inQuotes ?? " ");
}

function tableOf(text: string): Record<string, unknown> | TomlError {
  try {
    return parse(text);
  } catch (error) {
    if (error instanceof TomlError) return error;
    throw error;
  }
}

function statementAt(line: number, text: string): Statement {
  if (text.startsWith("["))
    return { line, table: {}, mistake: "The file has no sections. Remove this line." };
  if (text.startsWith("```"))
    return { line, table: {}, mistake: "This is Markdown's fence. Remove this line." };
  const table = tableOf(text);
  if (!(table instanceof TomlError)) return { line, table };
  for (const repaired of repairsOf(text)) {
    const meant = tableOf(repaired);
    if (!(meant instanceof TomlError))
      return { line, table: meant, mistake: `Not valid TOML. Did you mean: ${repaired}` };
  }
  const cause = /: (.*)/.exec(table.message)?.[1] ?? "unreadable";
  const advice = 'Write key = "value", and start a comment with #.';
  return { line: line + table.line - 1, table: {}, mistake: `Not valid TOML (${cause}). ${advice}` };
}

/** What the line would be without each of the usual slips, the least change first. */
function repairsOf(text: string): string[] {
  const parts = text.length > 500 ? undefined : LOOSE_ASSIGNMENT.exec(text)?.groups;
  const key = (parts?.phrase ?? parts?.word)?.replace(/ +/g, "-");
  if (key === undefined) return [];
  const value = (parts?.value ?? "")
    .replace(/\s#.*/, "")
    .replace(/[“”„‘’]/g, '"')
    .replace(/\s+/g, " ")
    .replace(/[,;]\s*$/, "")
    .trim();
  // A heading or a sentence is not a setting that lacks its equals sign.
  if (value === "" || (parts?.phrase === undefined && /\s\D*\s/.test(value))) return [];
  const inQuotes = (word: string): string => JSON.stringify(word.trim().replace(/^["']|["']$/g, ""));
  const values = [
    value,
    /^(true|yes|on)$/i.test(value) ? "true" : /^(false|no|off)$/i.test(value) ? "false" : value,
    value.replace(/^([+-]?\d+),(\d{1,2}|(?<=^0,)\d+)$/, "$1.$2"),
    value.startsWith("[")
      ? `[${value
          .replace(/^\[|,?\s*\]$/g, "")
          .split(",")
          .map(inQuotes)
          .join(", ")}]`
      : inQuotes(value),
  ];
  return values.map((repaired) => `${key} = ${repaired}`);
}

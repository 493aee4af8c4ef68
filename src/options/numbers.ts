import { quoted, refuse } from "./mistakes.js";

/** How one kind of quantity is written. */
export interface Notation {
  /** With its article: "a frequency". */
  readonly noun: string;
  readonly example: string;
  /** Each unit in lower case, and its size. The empty unit is the bare number. */
  readonly units: Readonly<Record<string, number>>;
  readonly signed?: boolean;
}

const NUMBER_AND_UNIT = /^([+-]?(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?)\s*(.*)$/s;
const LONGEST_NUMBER = 64;

/** Undoes what keyboards and word processors do: wide digits, hard spaces, long minus signs, grouping. */
export function plainText(text: string): string {
  return text
    .normalize("NFKC")
    .replace(/\u2212/g, "-")
    .replace(/(?<=\d)(_(?=\d)| (?=\d{3}(?!\d)))/g, "")
    .trim();
}

/** A number and its unit, as a multiple of the base unit. `bare` tells that no unit was written. */
export function readNumber(text: string, notation: Notation): { value: number; bare: boolean } {
  const malformed = `${quoted(text)} is not ${notation.noun}.`;
  const advice = `Write it like ${notation.example}.`;
  if (text.length > LONGEST_NUMBER) refuse(`${malformed} ${advice}`);
  const plain = plainText(text);
  refuseCommas(plain);
  const [, digits, writtenUnit] = NUMBER_AND_UNIT.exec(plain.toLowerCase()) ?? [];
  if (digits === undefined || writtenUnit === undefined) refuse(`${malformed} ${advice}`);
  const unitSize = Object.hasOwn(notation.units, writtenUnit) ? notation.units[writtenUnit] : undefined;
  if (unitSize === undefined) refuse(`${malformed} The unit ${quoted(writtenUnit)} is unknown. ${advice}`);
  // Fifteen digits drop the binary error of a product such as 433.92 × 1e6.
  const value = Number((Number(digits) * unitSize).toPrecision(15));
  if (!(Math.abs(value) <= Number.MAX_SAFE_INTEGER)) refuse(`${quoted(text)} is too large. ${advice}`);
  if (value < 0 && !notation.signed) refuse(`${quoted(text)} is negative. ${advice}`);
  return { value, bare: writtenUnit === "" };
}

function refuseCommas(text: string): void {
  if (/^[+-]?\d{1,3}([,.'’]\d{3}){2,}\D*$/.test(text)) {
    refuse(`${quoted(text)} has thousands separators. Did you mean ${text.replace(/[,.'’]/g, "_")}?`);
  }
  if (!/^[+-]?\d*,\d[\w\s%/]*$/.test(text)) return;
  const orGrouped = /^[+-]?[1-9]\d{0,2},\d{3}(?!\d)/.test(text) ? ` or ${text.replace(",", "")}` : "";
  refuse(`${quoted(text)} has a decimal comma. Did you mean ${text.replace(",", ".")}${orGrouped}?`);
}

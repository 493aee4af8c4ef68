import { existsSync, statSync } from "node:fs";
import { homedir } from "node:os";
import { resolve } from "node:path";
import { canonicalName, quoted, refuse, suggestion } from "./mistakes.js";
import { readNumber } from "./numbers.js";

/** Reads an option's text, or throws a usage error. Paths are relative to `folder`. */
export type Reader<Value> = (text: string, folder: string) => Value;

export function choice<const Name extends string>(...names: Name[]): Reader<Name> {
  return (text) =>
    names.find((name) => name === canonicalName(text)) ??
    refuse(`${quoted(text)} is not a choice. ${suggestion(text, names)}`);
}

export function readSwitch(text: string): boolean {
  const word = canonicalName(text);
  if (["true", "yes", "on", "1"].includes(word)) return true;
  if (["false", "no", "off", "0"].includes(word)) return false;
  return refuse(`${quoted(text)} is neither true nor false.`);
}

interface NumberRange {
  readonly lowest: number;
  readonly highest: number;
  readonly step?: number;
  /** May follow the number. */
  readonly unit?: string;
}

export function numberIn({ lowest, highest, step, unit = "" }: NumberRange): Reader<number> {
  const units = { "": 1, [unit.toLowerCase()]: 1 };
  return (text) => {
    const { value } = readNumber(text, { noun: "a number", example: `${lowest}`, units, signed: true });
    if (value < lowest || value > highest) {
      refuse(`${value} is out of range. Use ${lowest} to ${`${highest} ${unit}`.trim()}.`);
    }
    if (step !== undefined && value % step !== 0) {
      const below = Math.floor(value / step) * step;
      refuse(
        `${value} is not a ${step === 1 ? "whole number" : `multiple of ${step}`}. Use ${below} or ${below + step}.`,
      );
    }
    return value;
  };
}

/** Holds a quantity between two bounds, which are written as the user would write them. */
export function between(parse: (text: string) => number, lowest: string, highest: string): Reader<number> {
  return (text) => {
    const value = parse(text);
    if (value >= parse(lowest) && value <= parse(highest)) return value;
    return refuse(`${quoted(text)} is out of range. Use ${lowest} to ${highest}.`);
  };
}

/** `0.001` or `0.1%`. */
export function readProbability(text: string): number {
  return readNumber(text, { noun: "a probability", example: "0.001", units: { "": 1, "%": 0.01 } }).value;
}

/** As a fraction. The sign is required: a bare `0.1` could be a hundredfold wrong. */
export function readPercentage(text: string): number {
  const { value, bare } = readNumber(text, {
    noun: "a percentage",
    example: "1%",
    units: { "": 1, "%": 0.01 },
  });
  if (!bare) return value;
  const asFraction = value > 0 && value <= 1 ? ` or ${Number((value * 100).toPrecision(12))}%` : "";
  return refuse(`${quoted(text)} has no percent sign. Did you mean ${value}%${asFraction}?`);
}

export function readPath(text: string, folder: string): string {
  if (text.trim() === "" || text.includes("\0")) refuse(`${quoted(text)} is not a path.`);
  if (text.startsWith("--")) refuse(`The path is missing: ${quoted(text)} looks like the next option.`);
  return resolve(folder, text.startsWith("~/") ? homedir() + text.slice(1) : text);
}

export function readExistingFile(text: string, folder: string): string {
  const path = readPath(text, folder);
  let isFolder = false;
  try {
    isFolder = statSync(path).isDirectory();
  } catch (error) {
    // Whoever checks a service's configuration may not be allowed to see its key.
    if ((error as NodeJS.ErrnoException).code !== "EACCES") refuse(`There is no file ${path}.`);
  }
  return isFolder ? refuse(`${path} is a folder, not a file.`) : path;
}

/** A folder that need not exist yet. */
export function readFolderPath(text: string, folder: string): string {
  const path = readPath(text, folder);
  const isFile = existsSync(path) && !statSync(path).isDirectory();
  return isFile ? refuse(`${path} is a file, not a folder.`) : path;
}

/** Lets an option that is off by default be turned off again, over a file. */
export function orOff<Value>(read: Reader<Value>): Reader<Value | undefined> {
  return (text, folder) =>
    ["off", "false", "no", "none"].includes(canonicalName(text)) ? undefined : read(text, folder);
}

/** For an option whose value may be left out: a bare flag arrives as `true`. */
export function isTurnedOn(text: string): boolean {
  return ["true", "on", "yes"].includes(canonicalName(text));
}

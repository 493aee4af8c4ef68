import { refuse } from "../options/mistakes.js";
import { NAME_BYTES } from "./native-air.js";

/** Returns the value. NaN is in no range. */
export function within(name: string, value: number, lowest: number, highest: number): number {
  if (value >= lowest && value <= highest) return value;
  refuse(`On the mock air, ${name} must be from ${lowest} to ${highest}, not ${value}.`);
}

export function radioName(name: string): string {
  if (name !== "" && Buffer.byteLength(name) < NAME_BYTES && !/\p{Cc}/u.test(name)) return name;
  refuse(`A mock radio's name takes 1 to ${NAME_BYTES - 1} bytes, without control characters.`);
}

import { InvalidArgumentError } from "commander";

export function parseNumber(text: string): number {
  if (!/^-?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?$/i.test(text))
    throw new InvalidArgumentError("It must be a number.");
  return Number(text);
}

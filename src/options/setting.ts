import { parseBytes, parseDurationMs } from "./quantities.js";
import { between, choice, numberIn, type Reader, readPath, readPercentage, readSwitch } from "./values.js";

/** One setting, which is both the flag `--name` and the key `name`. */
export interface Setting {
  /** `<NAME>` takes a value, `[NAME]` may. A switch has none. */
  readonly value?: string;
  readonly help: string;
  /** As a user would write it. */
  readonly default?: string;
  readonly repeatable?: true;
  readonly read: Reader<unknown>;
}

/** Settings by name. An owner declares its own with `as const satisfies SettingGroup`. */
export type SettingGroup = Readonly<Record<string, Setting>>;

type ValueOf<Declared extends Setting> = Declared extends { repeatable: true }
  ? ReturnType<Declared["read"]>[]
  : ReturnType<Declared["read"]> | (Declared extends { default: string } ? never : undefined);

export type ValuesOf<Group extends SettingGroup> = { [Name in keyof Group]: ValueOf<Group[Name]> };

export const path = (help: string, read = readPath) => ({ value: "<PATH>", help, read }) as const;
export const toggle = (help: string) => ({ help, default: "false", read: readSwitch }) as const;
export const oneOf = <const Name extends string>(help: string, first: Name, ...others: Name[]) =>
  ({
    value: `<${[first, ...others].join("|")}>`,
    help,
    default: first,
    read: choice(first, ...others),
  }) as const;
export const duration = (help: string, lowest: string, highest: string) =>
  ({ value: "<TIME>", help, read: between(parseDurationMs, lowest, highest) }) as const;
export const size = (help: string, initial: string, lowest: string, highest: string) =>
  ({ value: "<SIZE>", help, default: initial, read: between(parseBytes, lowest, highest) }) as const;
export const share = (help: string) =>
  ({ value: "<PERCENT>", help, read: between(readPercentage, "0%", "100%") }) as const;
export const gain = (what: string, initialDb: number, highest: number, step?: number) =>
  ({
    value: "<DB>",
    help: `${what}, 0 to ${highest} dB${step === undefined || step === 1 ? "" : ` in steps of ${step}`}`,
    default: `${initialDb}`,
    read: numberIn({ lowest: 0, highest, step, unit: "dB" }),
  }) as const;

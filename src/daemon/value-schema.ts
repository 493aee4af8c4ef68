import { z } from "zod";
import type { Setting } from "../options/setting.js";
import { SassError } from "../runtime/errors.js";
import { type OptionName, OPTIONS } from "./options.js";

const MOST_REPEATS = 1024;

/** TOML has types and flags have none, so `gain = 20`, `gain = "20"` and `--gain 20` all become the same text. */
const text = z
  .union([z.string(), z.number(), z.boolean()], {
    error: "Give a single value: a number, true, false, or text in quotes.",
  })
  .transform(String)
  .refine((written) => !written.includes("\uFFFD"), "The value is not UTF-8. Save the file as UTF-8.");

/** A list of centres may be a TOML array. A semicolon joins it, as it cannot be taken for a decimal comma. */
const channelList = z.preprocess((value) => (Array.isArray(value) ? value.join(";") : value), text);

/** Checks what was given for an option, and turns it into its typed value. */
export function schemaOf(name: OptionName, folder: string): z.ZodType {
  const spec: Setting = OPTIONS[name];
  const needsValue = spec.value?.startsWith("<") ?? false;
  const given = z.unknown().refine((value) => !needsValue || typeof value !== "boolean", {
    error: `This is not a switch. Give it a value: ${spec.value}.`,
  });
  const single = given.pipe(name === "channels" ? channelList : text).transform((written, context) => {
    try {
      return spec.read(written, folder);
    } catch (error) {
      if (!(error instanceof SassError)) throw error;
      context.addIssue({ code: "custom", message: error.message });
      return z.NEVER;
    }
  });
  if (!spec.repeatable) return single;
  const list = z.array(single).max(MOST_REPEATS, `Give at most ${MOST_REPEATS}.`);
  return z.preprocess((value) => [value].flat(), list);
}

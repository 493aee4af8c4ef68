import type { z } from "zod";
import { printable } from "../runtime/printable.js";
import { nearest, quoted, refuse } from "./mistakes.js";

/**
 * Checks what a program passed to the library, as the command line checks flags: one usage error lists every
 * mistake. Objects should be `z.strictObject`, so that a misspelt key cannot pass for an absent one.
 */
export function checkArgument(name: string, value: unknown, schema: z.ZodType): void {
  const issues = schema.safeParse(value).error?.issues ?? [];
  const mistakes = issues.flatMap((issue) => {
    const place = [name, ...issue.path.map(String)].join(".");
    if (issue.code !== "unrecognized_keys") return [`${place}: ${issue.message.replace(/\.$/, "")}.`];
    const known = keysAt(schema, issue.path);
    return issue.keys.map((key) => {
      const likely = nearest(key, known);
      const advice = likely === undefined ? `The keys are ${known.join(", ")}.` : `Did you mean ${likely}?`;
      return `${place} has no key ${quoted(key)}. ${advice}`;
    });
  });
  if (mistakes.length > 0) refuse(mistakes.map((mistake) => printable(mistake)).join("\n"));
}

/** Optional and array schemas wrap the one that matters. */
function keysAt(schema: z.ZodType, path: readonly PropertyKey[]): string[] {
  const { shape, unwrap } = schema as { shape?: Record<PropertyKey, z.ZodType>; unwrap?: () => z.ZodType };
  if (unwrap !== undefined)
    return keysAt(unwrap.call(schema), typeof path[0] === "number" ? path.slice(1) : path);
  const inner = path[0] === undefined ? undefined : shape?.[path[0]];
  return inner === undefined ? Object.keys(shape ?? {}) : keysAt(inner, path.slice(1));
}

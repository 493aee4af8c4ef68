import { expect, test } from "vitest";
import { z } from "zod";
import { checkArgument } from "../../src/options/arguments.js";

const band = z.strictObject({ lowHz: z.number() });
const schema = z.strictObject({ slots: z.number().max(9, "Use at most 9"), bands: z.array(band).optional() });

test("lists every mistake with its place, and the key that a misspelt one means", () => {
  expect(() =>
    checkArgument("options", { slots: 10, bands: [{ lowHz: 1, lowhz: 2 }], zzz: 1 }, schema),
  ).toThrow(
    expect.objectContaining({
      kind: "usage",
      message: [
        "options.slots: Use at most 9.",
        'options.bands.0 has no key "lowhz". Did you mean lowHz?',
        'options has no key "zzz". The keys are slots, bands.',
      ].join("\n"),
    }),
  );
});

import fc from "fast-check";
import { expect, test } from "vitest";
import { printable } from "../../src/runtime/printable.js";

test("ordinary text in any script is left alone", () => {
  const text = "Grüße\t世界 שלום 👩‍🔬 C:\\radio";
  expect(printable(text)).toBe(text);
  expect(printable(Buffer.from(text))).toBe(text);
});

test("controls, reordering marks and stray bytes become visible", () => {
  expect(printable("\u001b[2J\r\n\u009b\u202egnp.exe")).toBe("\\x1b[2J\\x0d\\x0a\\x9b\\u202egnp.exe");
  expect(printable(Uint8Array.of(0x63, 0xe9, 0xc3, 0xa9, 0x9b, 0xe2, 0x82))).toBe("c\\xe9é\\x9b\\xe2\\x82");
});

test("no bytes can put a control character on a terminal", () => {
  const property = fc.property(fc.uint8Array({ maxLength: 60 }), (bytes) => {
    expect(printable(bytes).replaceAll("\t", "")).not.toMatch(/[\p{Cc}\p{Bidi_Control}]/u);
  });
  fc.assert(property, { seed: 1, numRuns: 1000 });
});

import { expect, test } from "vitest";
import { shiftsWithoutLock } from "./every-shift.js";

test.each([4, 6, 8])(
  "paper locks from every shift at 20 sub-slot offsets, with IQ samples, N = %d",
  async (count) => {
    expect(await shiftsWithoutLock("paper", count)).toEqual([]);
  },
);

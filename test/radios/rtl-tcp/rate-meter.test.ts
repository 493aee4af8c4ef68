import fc from "fast-check";
import { expect, it } from "vitest";
import { RateMeter } from "../../../src/radios/rtl-tcp/rate-meter.js";

it("finds the rate of blocks that the network holds back by up to 150 ms, if one in four is prompt", () => {
  const delaysMs = fc.array(fc.double({ min: 0, max: 150, noNaN: true }), { minLength: 34, maxLength: 34 });
  const property = fc.property(delaysMs, (delays) => {
    const meter = new RateMeter();
    let timeMs = 0;
    delays.forEach((delayMs, block) => {
      const dueMs = (block * 262_144) / 4800;
      // A prompt block pushes those before it along.
      const nextPromptMs = (Math.ceil(block / 4) * 4 * 262_144) / 4800;
      timeMs = Math.max(timeMs, Math.min(dueMs + delayMs, nextPromptMs));
      meter.note(timeMs, 262_144);
    });
    expect(Math.abs(meter.bytesPerMs() / 4800 - 1)).toBeLessThan(0.025);
  });
  fc.assert(property, { seed: 1 });
});

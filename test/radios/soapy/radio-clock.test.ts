import { describe, expect, it } from "vitest";
import { RadioClock, stampProblem } from "../../../src/radios/soapy/radio-clock.js";
import { seededRandom } from "../../../src/runtime/random.js";

describe("a radio's clock", () => {
  it.each([-100, 0, 25])("is followed to 20 µs at %d ppm, though half of the answers are held up", (ppm) => {
    const [clock, random] = [new RadioClock(), seededRandom(1)];
    const radioMs = (hostMs) => (hostMs - 5e8) * (1 + ppm / 1e6);
    for (let step = 0; step < 300; step++) {
      const readMs = 5e8 + 100 * step;
      const [thereMs, backMs] = [0.1 + 0.02 * random(), 0.1 + (random() < 0.5 ? 4 : 0.02) * random()];
      const fits = clock.add({
        hostMs: readMs + (backMs - thereMs) / 2,
        radioMs: radioMs(readMs),
        spanMs: thereMs + backMs,
      });
      if (step < 20) continue;
      expect(fits).toBe(true);
      expect(Math.abs(clock.radioMs(readMs + 200) - radioMs(readMs + 200))).toBeLessThan(0.02);
    }
  });

  it("is found anew after a step", () => {
    const clock = new RadioClock();
    for (const hostMs of [1000, 1100, 1200]) clock.add({ hostMs, radioMs: hostMs, spanMs: 0.1 });
    expect(clock.add({ hostMs: 1300, radioMs: 0, spanMs: 0.1 })).toBe(false);
    expect(clock.hostMs(10)).toBeCloseTo(1310, 6);
  });

  it("must agree with the stamps, and they with the count of samples", () => {
    const clock = new RadioClock();
    clock.add({ hostMs: 1000, radioMs: 0, spanMs: 0.1 });
    const problemOf = (stampOf) => {
      const packets = Array.from({ length: 20 }, (_, index) => ({
        count: 1000,
        arrivalMs: 1001.2 + index,
        stampMs: stampOf(index),
      }));
      return stampProblem(packets, clock, 1e6);
    };
    expect(problemOf((index) => index - (index < 5 ? 7 : 0))).toBeUndefined();
    expect(problemOf((index) => 2 * index)).toMatch(/count of samples/);
    expect(problemOf((index) => index + 50)).toMatch(/its clock/);
    expect(problemOf(() => NaN)).toMatch(/no times/);
  });
});

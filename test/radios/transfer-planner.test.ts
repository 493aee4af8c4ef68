import fc from "fast-check";
import { expect, it } from "vitest";
import { TransferPlanner } from "../../src/radios/hackrf/transfer-planner.js";

const BLOCK_BYTES = 16_384;
const BLOCK_MS = 1.024;

/** The lengths in ms of libhackrf's four transfers after each of these bursts, at 8 Msps. */
function lengthsAfter(burstsMs, listenMs) {
  const planner = new TransferPlanner(8e6);
  const lengthsMs = [16, 16, 16, 16].map((blocks) => blocks * BLOCK_MS);
  return burstsMs.map((burstMs) => {
    const bytes = burstMs * 16_000;
    const count = planner.transferCount(bytes, listenMs);
    planner.noteSent(bytes, count);
    for (let transfer = 0, left = Math.ceil(bytes / BLOCK_BYTES); left > 0; transfer++) {
      const blocks = Math.ceil(left / (count - transfer));
      expect(blocks).toBeLessThanOrEqual(16);
      lengthsMs[transfer % 4] = blocks * BLOCK_MS;
      left -= blocks;
    }
    return [...lengthsMs];
  });
}

const bursts = (longestMs) =>
  fc.array(fc.integer({ min: 4, max: longestMs }), { minLength: 1, maxLength: 30 });

it("leaves a long listen at least 24 ms of slack, whatever was sent before", () => {
  fc.assert(
    fc.property(bursts(110), (burstsMs) =>
      lengthsAfter(burstsMs, 75).every((lengthsMs) => lengthsMs.slice(1).every((lengthMs) => lengthMs >= 8)),
    ),
    { seed: 1 },
  );
});

it.each([20, 22, 24])("lets a listen of %i ms bring at least 12 ms, whatever was sent before", (listenMs) => {
  const heardMs = (lengthsMs) => {
    let sumMs = 0;
    for (let transfer = 0; sumMs + lengthsMs[transfer % 4] <= listenMs; transfer++)
      sumMs += lengthsMs[transfer % 4];
    return sumMs;
  };
  fc.assert(
    fc.property(bursts(20), (burstsMs) =>
      lengthsAfter(burstsMs, listenMs).every((each) => heardMs(each) >= 12),
    ),
    { seed: 1 },
  );
});

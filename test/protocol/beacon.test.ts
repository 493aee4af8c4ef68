import { readFileSync } from "node:fs";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { BEACON_BYTES, packBurst, unpackBurst } from "../../src/protocol/beacon.js";
import { describeMismatch, planFingerprint } from "../../src/protocol/fingerprint.js";

const vectors = JSON.parse(readFileSync(new URL("../vectors/beacon.json", import.meta.url), "utf8"));
const fromHex = (hex) => Uint8Array.from(Buffer.from(hex, "hex"));
const bits = (count) => fc.integer({ min: 0, max: 2 ** count - 1 });

describe("the beacon", () => {
  test.each(vectors.bursts)("is frozen: $bytes", ({ beacon, payload, bytes }) => {
    expect(packBurst(beacon, fromHex(payload))).toEqual(fromHex(bytes));
    expect(unpackBurst(fromHex(bytes))).toEqual({ beacon, payload: fromHex(payload) });
  });

  test("survives a round trip, also inside a larger buffer", () => {
    const beacons = fc.record({
      networkId: bits(16),
      planFingerprint: bits(29),
      logicalChannel: bits(10),
      runId: bits(32),
      burstCount: bits(32),
      payloadType: bits(4),
      signed: fc.boolean(),
    });
    const property = fc.property(beacons, fc.uint8Array(), (beacon, payload) => {
      const bytes = Uint8Array.of(0xff, ...packBurst(beacon, payload)).subarray(1);
      expect(unpackBurst(bytes)).toEqual({ beacon, payload });
    });
    fc.assert(property, { seed: 1 });
  });

  test("is not read from a short burst or another version", () => {
    const bytes = fromHex(vectors.bursts[0].bytes);
    expect(unpackBurst(bytes.subarray(0, BEACON_BYTES - 1))).toBeUndefined();
    expect(unpackBurst(bytes.with(0, 0x20))).toBeUndefined();
  });

  test.each([{ networkId: 65_536 }, { logicalChannel: 1024 }, { runId: -1 }, { payloadType: 16 }])(
    "refuses %o",
    (change) => {
      const beacon = { ...vectors.bursts[0].beacon, ...change };
      expect(() => packBurst(beacon, new Uint8Array())).toThrow(Object.keys(change)[0]);
    },
  );
});

describe("the plan's fingerprint", () => {
  const centresHz = [0, 1, 2, 3, 4, 5].map((index) => 914.125e6 + index * 250e3);
  const plan = { centresHz, widthHz: 250e3, fit: "pad", slotMs: 200 };

  test.each(vectors.plans)("is frozen: $fingerprint", ({ plan, fingerprint }) => {
    expect(planFingerprint(plan)).toBe(fingerprint);
  });

  test.each([
    [{ centresHz: centresHz.slice(1) }, "its channel count is 5 and ours is 6"],
    [{ centresHz: centresHz.toReversed() }, "its channel frequencies, or their order, differ from ours"],
    [{ slotMs: 100 }, "its slot length is not our 200 ms"],
    [
      { fit: "downsize", slotMs: 250 },
      "its fit is downsize and ours is pad; its slot length is not our 200 ms",
    ],
  ])("names what differs: %#", (change, message) => {
    expect(describeMismatch(plan, planFingerprint({ ...plan, ...change }))).toBe(message);
  });

  test("ignores what does not change the hops", () => {
    const exact = { ...plan, centresHz: centresHz.slice(0, 4) };
    const alike = {
      ...exact,
      fit: "downsize",
      widthHz: 200e3,
      centresHz: exact.centresHz.map((hz) => hz + 1e-6),
    };
    expect(planFingerprint(alike)).toBe(planFingerprint(exact));
  });
});

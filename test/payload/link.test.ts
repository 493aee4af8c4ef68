// Through the modem and the mock air. bench/payload.js --full runs the same at full size.
import { generateKeyPairSync } from "node:crypto";
import { describe, expect, test } from "vitest";
import { DEFAULT_ERASURE_CODING } from "../../src/payload/coding/coded-format.js";
import { newLink, SLOW_DONGLE, SLOW_HACKRF } from "../station/support.js";
import { scratchFolder } from "../support/environment.js";
import { broadcastFile, broadcastPastJammer } from "../../bench/support/payload-runs.js";
import { SLOT_MS } from "../../bench/support/payload.js";

describe("on the mock air", () => {
  test("a file goes from a HackRF to an RTL-SDR at 19 kbit/s, the search for the base station included", async () => {
    const sizeBytes = 40_000;
    const mostSlots = (8 * sizeBytes) / 19 / SLOT_MS;
    const { results } = await broadcastFile(scratchFolder(), { sizeBytes, mostSlots });
    expect(results[0].intact).toBe(true);
  });

  test("ten receivers that start at different times all finish", async () => {
    const { results } = await broadcastFile(scratchFolder(), { sizeBytes: 2000, receiverCount: 10 });
    expect(results.map(({ intact }) => intact)).toEqual(Array(10).fill(true));
  });

  test("coded datagrams all get past a jammer that only the receiver hears", async () => {
    const run = await broadcastPastJammer({ channel: 0, count: 24, erasureCoding: DEFAULT_ERASURE_CODING });
    expect(run.burstLossRate).toBeGreaterThan(0.08);
    expect(run.arrivedCount).toBe(24);
  });

  test("a receiver with a key neither hears nor locks to others, and then follows its own", async () => {
    const [ours, theirs] = [generateKeyPairSync("ed25519"), generateKeyPairSync("ed25519")];
    const link = newLink();
    const receiver = link.receiver({ ...SLOW_DONGLE, verifyKey: ours.publicKey });
    const signingKeys = { unsigned: undefined, "bad-signature": theirs.privateKey, ours: ours.privateKey };
    for (const [name, signingKey] of Object.entries(signingKeys)) {
      expect([receiver.messages, receiver.of("delivered"), receiver.of("lock")]).toEqual([[], [], []]);
      const baseStation = link.baseStation({ ...SLOW_HACKRF, signingKey, repeatMs: 0 });
      for (let line = 0; line < 200; line++) void baseStation.station.sendLine(name.padEnd(500));
      const hasEffect = () =>
        name === "ours"
          ? receiver.of("lock").length > 0
          : receiver.of("burst-ignored").filter(({ reason }) => reason === name).length >= 2;
      await link.until(link.clock.nowMs() + 150 * SLOT_MS, hasEffect);
      expect(hasEffect(), name).toBe(true);
      await baseStation.stop();
    }
    expect(new Set(receiver.messages)).toEqual(new Set(["ours".padEnd(500)]));
  });
});

import { describe, expect, it, onTestFinished } from "vitest";
import { trialOf } from "../../../bench/support/burst-trials.js";
import { Link } from "../../../bench/support/link.js";
import { ofdm } from "../../../src/waveforms/ofdm/waveform.js";
import { importRelease, lacksRelease } from "../../compatibility/release.js";

describe("a fast burst", () => {
  it("crosses a link between cheap radios in the fastest mode", async () => {
    const link = new Link({ environment: "cable" });
    onTestFinished(() => link.close());
    const { station } = link.baseStation({
      mode: "fast8",
      transmit: true,
      crystalPpm: 20,
      settings: { txGainDb: 13 },
    });
    const receiver = link.receiver({ crystalPpm: -20 });
    await link.until(10_000, () => receiver.of("lock").length > 0);
    const lines = ["a", "b", "c"].map((letter) => letter.repeat(12_000));
    for (const line of lines) void station.sendLine(line);
    await link.until(link.clock.nowMs() + 1000);
    expect(receiver.messages).toEqual(lines);
  });

  it.skipIf(lacksRelease())("is passed over by the released receiver", async () => {
    const { Demodulator } = await importRelease("modem/demodulator.js");
    const released = new Demodulator({ sampleRateHz: 1e6, offsetsHz: [-250e3, 0, 250e3] });
    for (const [index, { name }] of ofdm.modes.entries()) {
      const link = { mode: name, snrDb: 5 * index, sampleRateHz: 1e6, crystalPpm: 7 * index };
      expect(released.push(trialOf(link, index).samples)).toEqual([]);
    }
    expect(released.counters.headerValid).toBe(0);
    released.close();
  });
});

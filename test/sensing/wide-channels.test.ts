import { describe, expect, it } from "vitest";
import { Scene } from "../../bench/support/sensing-scene.js";
import { bench } from "./detector-bench.js";
import { scanSamples } from "./scan-samples.js";

describe.each([
  ["2 MHz on a dongle", 2.4e6, 2e6],
  ["8 MHz on a HackRF", 10e6, 8e6],
])("a channel of %s, with the DC spike in its middle", (_, sampleRateHz, channelWidthHz) => {
  const capture = { sampleRateHz, channelWidthHz, offsetsHz: [0], dc: 0.2, rollOff: true };
  const flat = (snrDb, share = 1) => ({ offsetHz: 0, snrDb, bandwidthHz: share * channelWidthHz });
  /** With its SNR in 250 kHz. */
  const narrow = (offsetHz, snrDb) => ({ offsetHz, snrDb: snrDb - 10 * Math.log10(channelWidthHz / 250e3) });

  it("is free in noise from the first window, though the gain creeps", () => {
    expect(bench(capture).busyShare(100, 5, [], (window) => window / 200)).toBeLessThanOrEqual(0.02);
  });

  it.each([1, 0.88])(
    "is busy with a flat signal at 3 dB that fills %s of it from the start, and free after",
    (share) => {
      const { busyShare, sense } = bench(capture);
      expect(busyShare(20, 10, [flat(3, share)])).toBe(1);
      busyShare(4, 10);
      expect(sense(10).busy).toBe(false);
      expect(sense(10, [flat(-8, share)]).busy).toBe(true);
    },
  );

  it("finds a narrow user as well as a narrow channel does, also beside the spike", () => {
    const { busyShare } = bench({ ...capture, dc: 0.02 });
    for (const offsetHz of [-0.45 * channelWidthHz, 2e3, 0.2 * channelWidthHz]) {
      expect(busyShare(8, 10)).toBe(0);
      expect(busyShare(4, 10, [narrow(offsetHz, -3)])).toBe(1);
    }
    expect(bench(capture).busyShare(4, 10, [narrow(300e3, 7)])).toBe(1);
  });

  it("is scanned alike", () => {
    const scan = (signals) =>
      scanSamples(new Scene(capture).render(80, signals), sampleRateHz, { widthHz: channelWidthHz });
    const span = (startS, endS) => ({ startS: expect.closeTo(startS, 2), endS: expect.closeTo(endS, 2) });
    expect(scan([])).toEqual([]);
    expect(scan([flat(4)])).toMatchObject([span(0, 0.08)]);
    expect(scan([{ ...flat(0), fromMs: 40, untilMs: 60 }])).toMatchObject([span(0.04, 0.06)]);
  });
});

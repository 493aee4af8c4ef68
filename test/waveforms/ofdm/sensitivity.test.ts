import { describe, expect, it } from "vitest";
import { losses } from "../../../bench/support/burst-trials.js";
import { gnuRadioTrialOf, kbpsOf, linkOf, MOST_LOSS, TARGETS } from "../../../bench/support/fast-targets.js";
import { lossThroughGnuRadio } from "../../../bench/support/gnuradio.js";
import { fade } from "../../../src/air/fade.js";
import { ofdm } from "../../../src/waveforms/ofdm/waveform.js";
import { lacksConda } from "../../support/environment.js";

describe("the fast modes", () => {
  it.each(TARGETS)("carry $leastKbps kbit/s at $snrDb dB in $air", (target) => {
    expect(kbpsOf(target.mode)).toBeGreaterThanOrEqual(target.leastKbps);
    expect(losses(linkOf(target), 50).bodies).toBeLessThanOrEqual(MOST_LOSS);
  });

  it.skipIf(lacksConda("gnuradio")).each(TARGETS.filter(({ dopplerHz }) => dopplerHz > 0))(
    "carry $leastKbps kbit/s at $snrDb dB through GNU Radio's $air",
    (target) => expect(lossThroughGnuRadio(gnuRadioTrialOf(target, 40))).toBeLessThanOrEqual(MOST_LOSS),
  );

  it.each(ofdm.modes)("state the SNR that $name needs to within 0.4 dB", (mode) => {
    const lossAt = (offDb) => losses({ mode: mode.name, snrDb: mode.snrDb(250e3) + offDb }, 15).bodies;
    expect(lossAt(0.4)).toBeLessThanOrEqual(MOST_LOSS);
    expect(lossAt(-0.4)).toBeGreaterThan(0.5);
  });

  it("keep their beacons 2 dB under the slowest mode's SNR", () => {
    expect(losses({ mode: "fast8", snrDb: -3.6, byteCount: 2000 }, 100).beacons).toBeLessThanOrEqual(
      MOST_LOSS,
    );
  });

  it("bear phase noise of 100 Hz linewidth", () => {
    const impair = (signal, trial) => fade(signal, { ...trial, environment: { linewidthHz: 100 } });
    expect(losses({ mode: "fast4", snrDb: 9, impair }, 20).bodies).toBeLessThanOrEqual(MOST_LOSS);
  });
});

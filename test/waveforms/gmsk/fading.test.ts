import { describe, expect, it } from "vitest";
import { losses } from "../../../bench/support/burst-trials.js";
import { gnuRadioTrialOf, linkOf, TARGETS } from "../../../bench/support/gmsk-targets.js";
import { lossThroughGnuRadio } from "../../../bench/support/gnuradio.js";
import { lacksConda } from "../../support/environment.js";

describe("a gmsk burst survives", () => {
  it.each(TARGETS)("$air at $snrDb dB", (target) => {
    expect(losses(linkOf(target), 200).bodies).toBeLessThanOrEqual(target.mostLoss);
  });

  it.skipIf(lacksConda("gnuradio")).each(TARGETS.filter(({ profile }) => profile !== undefined))(
    "GNU Radio's $air at $snrDb dB",
    (target) =>
      expect(lossThroughGnuRadio(gnuRadioTrialOf(target, 200))).toBeLessThanOrEqual(target.mostLoss),
  );
});

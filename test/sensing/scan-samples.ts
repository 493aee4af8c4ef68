import { Scanner } from "../../src/sensing/scanner.js";
import { readRequest } from "../../src/commands/sense/request.js";

/** The intervals that `sassd sense` finds in these samples, without the cost of a process. */
export function scanSamples(
  samples,
  sampleRateHz,
  { offsetsHz = [0], widthHz = sampleRateHz, ...changes } = {},
) {
  const defaults = readRequest("-", {});
  const scanner = new Scanner({
    sampleRateHz,
    usableBandwidthHz: 0.85 * sampleRateHz,
    channelWidthHz: widthHz,
    falseAlarmRate: defaults["false-alarm-rate"],
    leastSnrDb: defaults["min-snr"],
    mergeGapMs: defaults["merge-gap"],
    lookAheadS: 5,
    onGainFall: () => {},
    ...changes,
  });
  scanner.begin({ tunedHz: 0, channelCentresHz: offsetsHz, timeS: 0, firstSample: 0 });
  scanner.push(samples);
  scanner.endRun();
  scanner.close();
  return scanner.takeIntervals();
}

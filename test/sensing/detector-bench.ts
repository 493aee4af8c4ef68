import { onTestFinished } from "vitest";
import { EnergyDetector } from "../../src/sensing/detector.js";
import { Scene } from "../../bench/support/sensing-scene.js";

export const TUNED_HZ = 915e6;
export const OFFSET_HZ = 375e3;
export const WIDE = { sampleRateHz: 2.4e6, offsetsHz: [OFFSET_HZ] };
export const NARROW = { sampleRateHz: 250e3, offsetsHz: [0] };

/** A scene, and a detector that watches it. `sense` gives the first channel's reading. */
export function bench({ sampleRateHz, offsetsHz, falseAlarmRate = 1e-3, holdOffMs = 0, ...sceneOptions }) {
  const scene = new Scene({ sampleRateHz, ...sceneOptions });
  const detector = new EnergyDetector({
    sampleRateHz,
    usableBandwidthHz: (sampleRateHz > 3e6 ? 0.9 : 0.85) * sampleRateHz,
    channelWidthHz: sceneOptions.channelWidthHz ?? 250e3,
    falseAlarmRate,
    holdOffMs,
  });
  onTestFinished(() => detector.close());
  const read = (samples, { nowMs = 0, tunedHz = TUNED_HZ } = {}) => {
    detector.begin(
      tunedHz,
      offsetsHz.map((offsetHz) => tunedHz + offsetHz),
    );
    detector.push(samples);
    return detector.end(nowMs);
  };
  const sense = (ms, signals = [], gainDb = 0) => read(scene.render(ms, signals, gainDb))[0];
  const busyShare = (count, ms, signals = [], gainDbAt = () => 0) =>
    Array.from({ length: count }, (_, index) => sense(ms, signals, gainDbAt(index))).filter(
      ({ busy }) => busy,
    ).length / count;
  return { scene, detector, read, sense, busyShare };
}

export const filling = (offsetHz, snrDb) => ({ offsetHz, snrDb, bandwidthHz: 250e3 });

// What an hour of noise decodes to, and what a burst leaves in the channels beside it.
import { seededRandom } from "../src/runtime/random.js";
import { listenToNoise, modulateInt8, randomBytes } from "./support/gmsk-channel.js";
import { measureMask } from "./support/gmsk-spectrum.js";

const random = seededRandom(1);
const rows = [2e6, 8e6, 20e6].flatMap((sampleRateHz) =>
  [1, 128, 700].map((byteCount) => {
    const options = { sampleRateHz, offsetHz: 375e3 };
    const { widthHz, neighbourDbc } = measureMask(
      modulateInt8(randomBytes(byteCount, random), options),
      options,
    );
    return {
      Msps: sampleRateHz / 1e6,
      bytes: byteCount,
      "99 % within, kHz": Number((widthHz / 1e3).toFixed(1)),
      "worse neighbour, dBc": Number(neighbourDbc.toFixed(1)),
    };
  }),
);
console.table(rows);

const { detected, headerValid, crcValid } = listenToNoise(
  3600,
  { sampleRateHz: 250e3, offsetsHz: [0] },
  random,
);
console.log(`An hour of noise: ${detected} preambles, ${headerValid} headers, ${crcValid} bursts`);
if (crcValid > 0) process.exitCode = 1;

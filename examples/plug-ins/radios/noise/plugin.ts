import { numberIn } from "../../options/values.js";
import { systemClock } from "../../runtime/clock.js";
import type { OptionsOf, RadioPlugin } from "../plugin.js";
import type { Radio } from "../radio.js";

const SAMPLES_PER_MS = 1000;
const BLOCK_MS = 4;

const SETTINGS = {
  "noise-peak": {
    option: "noisePeak",
    value: "<COUNTS>",
    help: "the noise radio's largest sample",
    default: "10",
    read: numberIn({ lowest: 1, highest: 127 }),
  },
} as const;

/** A receiver with nothing on its antenna. */
export const noise = {
  name: "noise",
  title: "the noise radio",
  addressForm: "noise",
  settings: SETTINGS,
  readAddress: () => ({}),
  profile: () => ({
    kind: "noise",
    canTransmit: false,
    canHop: true,
    frequencyRangeHz: [1e6, 6e9],
    sampleRateHz: SAMPLES_PER_MS * 1000,
    usableBandwidthHz: SAMPLES_PER_MS * 1000,
    retuneMs: 0,
    latencyMs: BLOCK_MS,
    turnaroundMs: Infinity,
  }),
  create({ settings }, profile): Radio {
    const sample = (): number => Math.round(settings.noisePeak * (Math.random() - Math.random()));
    let nextBlockMs: number | undefined;
    return {
      profile,
      open: () => Promise.resolve(),
      listen: () => Promise.resolve(),
      async read() {
        const startMs = nextBlockMs ?? systemClock.nowMs();
        nextBlockMs = startMs + BLOCK_MS;
        await systemClock.sleepUntil(nextBlockMs);
        const samples = new Int8Array(2 * BLOCK_MS * SAMPLES_PER_MS).map(sample);
        return { samples, startMs, afterGap: false };
      },
      stopListening() {
        nextBlockMs = undefined;
        return Promise.resolve({ intact: true });
      },
      transmit: () => Promise.reject(new Error("The profile says that it cannot transmit.")),
      close: () => Promise.resolve(),
    };
  },
} satisfies RadioPlugin<object, OptionsOf<typeof SETTINGS>>;

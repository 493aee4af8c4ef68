import { parseSampleRateHz } from "../options/quantities.js";
import { gain, toggle } from "../options/setting.js";
import { numberIn } from "../options/values.js";

/** Each radio ignores the settings of the others. */
export interface RadioSettings {
  readonly sampleRateHz: number;
  /** The crystal's known error, positive when it runs fast. */
  readonly ppm: number;
  readonly biasTee: boolean;
  /** RTL-SDR tuner gain; always manual, since an AGC would move the noise floor. */
  readonly gainDb: number;
  readonly lnaGainDb: number;
  readonly vgaGainDb: number;
  readonly txGainDb: number;
  readonly rxAmplifier: boolean;
  readonly txAmplifier: boolean;
}

export const DEFAULT_RADIO_SETTINGS: Omit<RadioSettings, "sampleRateHz"> = {
  ppm: 0,
  biasTee: false,
  gainDb: 29.7,
  lnaGainDb: 24,
  vgaGainDb: 24,
  txGainDb: 0,
  rxAmplifier: false,
  txAmplifier: false,
};

export const COMMON_SETTINGS = {
  "sample-rate": {
    option: "sampleRateHz",
    value: "<RATE>",
    help: "samples a second; unless given, one that suits the radio",
    read: parseSampleRateHz,
  },
  ppm: {
    option: "ppm",
    value: "<PPM>",
    help: "the crystal's known error, positive when it runs fast",
    default: `${DEFAULT_RADIO_SETTINGS.ppm}`,
    read: numberIn({ lowest: -400, highest: 400, unit: "ppm" }),
  },
  "bias-tee": { option: "biasTee", ...toggle("power on the antenna port") },
} as const;

/** Of a dongle, on USB or behind rtl_tcp. */
export const RTLSDR_SETTINGS = {
  gain: { option: "gainDb", ...gain("RTL-SDR tuner gain", DEFAULT_RADIO_SETTINGS.gainDb, 49.6) },
} as const;

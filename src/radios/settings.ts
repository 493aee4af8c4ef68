/** Which device to open. */
export type RadioAddress =
  | { readonly kind: "mock" }
  | { readonly kind: "hackrf"; readonly serial?: string }
  | { readonly kind: "rtlsdr"; readonly indexOrSerial?: string }
  | { readonly kind: "rtl_tcp"; readonly host: string; readonly port: number };

export type RadioKind = RadioAddress["kind"];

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

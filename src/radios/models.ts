import { DriverError } from "./driver-error.js";
import type { RadioRequest } from "./plugin.js";
import { isWithin, type RadioProfile, type Range } from "./profile.js";
import { DEFAULT_RADIO_SETTINGS, type RadioSettings } from "./settings.js";
import { R82XX_RANGE_HZ } from "./tuners.js";

/** The two devices that several plug-ins drive or play. */
export type DeviceModel = "hackrf" | "rtlsdr";

export const SAMPLE_RATES_HZ: Readonly<Record<DeviceModel, readonly Range[]>> = {
  hackrf: [[2e6, 20e6]],
  rtlsdr: [
    [225_001, 300_000],
    [900_001, 3_200_000],
  ],
};

export const DEFAULT_SAMPLE_RATE_HZ: Readonly<Record<DeviceModel, number>> = { hackrf: 8e6, rtlsdr: 2.4e6 };

/** The defaults, under whatever is given. */
export function settingsFor(model: DeviceModel, given: Partial<RadioSettings> = {}): RadioSettings {
  const defined = Object.fromEntries(Object.entries(given).filter(([, value]) => value !== undefined));
  return { ...DEFAULT_RADIO_SETTINGS, sampleRateHz: DEFAULT_SAMPLE_RATE_HZ[model], ...defined };
}

export const HACKRF_TRANSFER_BYTES = 262_144;
export const RTLSDR_TRANSFER_BYTES = 16_384;

export const HACKRF_FILTERS_HZ = [1.75, 2.5, 3.5, 5, 5.5, 6, 7, 8, 9, 10, 12, 14, 15, 20].map(
  (mhz) => mhz * 1e6,
);

/** As libhackrf would choose. A wider one is only some 4 dB down at half the sample rate. */
export function aliasFreeFilterHz(sampleRateHz: number): number {
  return HACKRF_FILTERS_HZ.findLast((filterHz) => filterHz <= 0.75 * sampleRateHz) ?? 1.75e6;
}

/** The widest baseband filter that is of use. Signals just outside it fold into its edges. */
export function hackrfFilterHz(sampleRateHz: number): number {
  return HACKRF_FILTERS_HZ.findLast((filterHz) => filterHz <= 0.9 * sampleRateHz) ?? 1.75e6;
}

/** The rate given, or else the lowest of the model's usual rates that passes what is needed. */
export function sampleRateFor(model: DeviceModel, { settings, bandwidthHz = 0 }: RadioRequest): number {
  if (model === "rtlsdr") return settings.sampleRateHz ?? DEFAULT_SAMPLE_RATE_HZ.rtlsdr;
  const ratesHz = [DEFAULT_SAMPLE_RATE_HZ.hackrf, 10e6, 12e6, 16e6];
  return settings.sampleRateHz ?? ratesHz.find((rateHz) => aliasFreeFilterHz(rateHz) >= bandwidthHz) ?? 20e6;
}

export function radioProfile(kind: string, model: DeviceModel, sampleRateHz: number): RadioProfile {
  const durationMs = (bytes: number): number => (bytes / 2 / sampleRateHz) * 1e3;
  const common = { kind, sampleRateHz, sampleRatesHz: SAMPLE_RATES_HZ[model], canHop: true };
  if (model === "hackrf") {
    return {
      ...common,
      canTransmit: true,
      frequencyRangeHz: [1e6, 6e9],
      usableBandwidthHz: hackrfFilterHz(sampleRateHz),
      retuneMs: 4,
      latencyMs: durationMs(HACKRF_TRANSFER_BYTES),
      turnaroundMs: 4,
    };
  }
  return {
    ...common,
    canTransmit: false,
    frequencyRangeHz: R82XX_RANGE_HZ,
    usableBandwidthHz: 0.85 * sampleRateHz,
    // 23 control transfers of 2.3 ms, then one buffer and 5 ms to settle.
    retuneMs: 53 + durationMs(RTLSDR_TRANSFER_BYTES) + 5,
    latencyMs: durationMs(RTLSDR_TRANSFER_BYTES),
    turnaroundMs: Infinity,
  };
}

const SETTING_RANGES = {
  ppm: [[-400, 400]],
  gainDb: [[-10, 50]],
  lnaGainDb: [[0, 40]],
  vgaGainDb: [[0, 62]],
  txGainDb: [[0, 47]],
} as const;

/** The libraries answer a bad value as they do a USB failure, which would be retried for ever. */
export function checkedSettings({ settings }: RadioRequest, profile: RadioProfile): RadioSettings {
  const checked = { ...settings, sampleRateHz: profile.sampleRateHz };
  const allRanges = { sampleRateHz: profile.sampleRatesHz!, ...SETTING_RANGES };
  for (const name of Object.keys(allRanges) as (keyof typeof allRanges)[]) {
    if (isWithin(checked[name], allRanges[name])) continue;
    const allowed = allRanges[name].map((range) => range.join(" to ")).join(" or ");
    throw new DriverError(
      "usage",
      `This radio cannot take a ${name} of ${checked[name]}.`,
      `Use ${allowed}.`,
    );
  }
  return checked;
}

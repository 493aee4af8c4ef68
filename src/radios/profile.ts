import { DEFAULT_RADIO_SETTINGS, type RadioKind, type RadioSettings } from "./settings.js";

type Range = readonly [lowest: number, highest: number];

/** What a radio can do, known before it is opened. Times are budgets, from the libraries' documented behaviour. */
export interface RadioProfile {
  readonly kind: RadioKind;
  readonly canTransmit: boolean;
  /** False where a retune cannot be placed in the sample stream. */
  readonly canHop: boolean;
  readonly frequencyRangeHz: Range;
  readonly sampleRateHz: number;
  /** The part of the sample rate that the filters pass. */
  readonly usableBandwidthHz: number;
  /** From `listen` on a new frequency to the first good sample at the antenna. */
  readonly retuneMs: number;
  /** The longest that a sample waits in the device's buffers before `read` sees it. */
  readonly latencyMs: number;
  /** From `stopListening` to the earliest start of a burst. */
  readonly turnaroundMs: number;
}

/** The devices whose behaviour a radio has. The mock plays either. */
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
const RTL_TCP_BLOCK_BYTES = 262_144;

const HACKRF_FILTERS_HZ = [1.75, 2.5, 3.5, 5, 5.5, 6, 7, 8, 9, 10, 12, 14, 15, 20].map((mhz) => mhz * 1e6);

/** The widest baseband filter that still keeps aliases out of the band we use. */
export function hackrfFilterHz(sampleRateHz: number): number {
  return HACKRF_FILTERS_HZ.findLast((filterHz) => filterHz <= 0.9 * sampleRateHz) ?? 1.75e6;
}

export function radioProfile(kind: RadioKind, model: DeviceModel, sampleRateHz: number): RadioProfile {
  const durationMs = (bytes: number): number => (bytes / 2 / sampleRateHz) * 1e3;
  if (model === "hackrf") {
    return {
      kind,
      canTransmit: true,
      canHop: true,
      frequencyRangeHz: [1e6, 6e9],
      sampleRateHz,
      usableBandwidthHz: hackrfFilterHz(sampleRateHz),
      retuneMs: 4,
      latencyMs: durationMs(HACKRF_TRANSFER_BYTES),
      turnaroundMs: 4,
    };
  }
  return {
    kind,
    canTransmit: false,
    canHop: kind !== "rtl_tcp",
    // Sold as 24 MHz, but at our rates librtlsdr mistunes an R820T below this and reports success.
    frequencyRangeHz: [26.5e6, 1.76e9],
    sampleRateHz,
    usableBandwidthHz: 0.85 * sampleRateHz,
    // 23 control transfers of 2.3 ms, then one buffer and 5 ms to settle.
    retuneMs: 53 + durationMs(RTLSDR_TRANSFER_BYTES) + 5,
    latencyMs: durationMs(kind === "rtl_tcp" ? RTL_TCP_BLOCK_BYTES : RTLSDR_TRANSFER_BYTES),
    turnaroundMs: Infinity,
  };
}

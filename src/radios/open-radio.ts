import { DriverError } from "./driver-error.js";
import { HackrfConnection } from "./hackrf/connection.js";
import { type Connection, type DriverOptions, HardwareRadio } from "./hardware-radio.js";
import { type DeviceModel, radioProfile, SAMPLE_RATES_HZ } from "./profile.js";
import type { Radio } from "./radio.js";
import { RtlTcpConnection } from "./rtl-tcp/connection.js";
import { RtlsdrConnection } from "./rtlsdr/connection.js";
import type { RadioAddress, RadioSettings } from "./settings.js";

export type HardwareAddress = Exclude<RadioAddress, { kind: "mock" }>;

const SETTING_RANGES = {
  ppm: [-400, 400],
  gainDb: [-10, 50],
  lnaGainDb: [0, 40],
  vgaGainDb: [0, 62],
  txGainDb: [0, 47],
} as const;

/** A driver for a real device. It does no I/O and loads no library until `open`. */
export function createHardwareRadio(
  address: HardwareAddress,
  settings: RadioSettings,
  options: DriverOptions,
): Radio {
  const model = address.kind === "hackrf" ? "hackrf" : "rtlsdr";
  return new HardwareRadio(radioProfile(address.kind, model, settings.sampleRateHz), (): Connection => {
    checkSettings(model, settings);
    switch (address.kind) {
      case "hackrf":
        return new HackrfConnection(address.serial, settings, options);
      case "rtlsdr":
        return new RtlsdrConnection(address.indexOrSerial, settings, options);
      case "rtl_tcp":
        return new RtlTcpConnection(address, settings);
    }
  });
}

/** The libraries answer a bad value as they do a USB failure, which would be retried for ever. */
function checkSettings(model: DeviceModel, settings: RadioSettings): void {
  const check = (
    name: keyof typeof SETTING_RANGES | "sampleRateHz",
    ranges: readonly (readonly [number, number])[],
  ): void => {
    if (ranges.some(([lowest, highest]) => settings[name] >= lowest && settings[name] <= highest)) return;
    const allowed = ranges.map((range) => range.join(" to ")).join(" or ");
    throw new DriverError(
      "usage",
      `This radio cannot take a ${name} of ${settings[name]}.`,
      `Use ${allowed}.`,
    );
  };
  check("sampleRateHz", SAMPLE_RATES_HZ[model]);
  for (const [name, range] of Object.entries(SETTING_RANGES))
    check(name as keyof typeof SETTING_RANGES, [range]);
}

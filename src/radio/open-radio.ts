import { HackrfConnection } from "./hackrf/connection.js";
import { type Connection, type DriverOptions, HardwareRadio } from "./hardware-radio.js";
import { radioProfile } from "./profile.js";
import type { Radio } from "./radio.js";
import { RtlTcpConnection } from "./rtl-tcp/connection.js";
import { RtlsdrConnection } from "./rtlsdr/connection.js";
import type { RadioAddress, RadioSettings } from "./settings.js";

export type HardwareAddress = Exclude<RadioAddress, { kind: "mock" }>;

/** A driver for a real device. It does no I/O and loads no library until `open`. */
export function createHardwareRadio(
  address: HardwareAddress,
  settings: RadioSettings,
  options: DriverOptions,
): Radio {
  const model = address.kind === "hackrf" ? "hackrf" : "rtlsdr";
  return new HardwareRadio(radioProfile(address.kind, model, settings.sampleRateHz), (): Connection => {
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

import { defaultAirPath } from "../air/air.js";
import { MockAir } from "./mock/mock-air.js";
import { createHardwareRadio } from "./open-radio.js";
import type { DeviceModel } from "./profile.js";
import type { Radio } from "./radio.js";
import type { RadioAddress, RadioSettings } from "./settings.js";
import { systemClock } from "../runtime/clock.js";

export interface CreateRadioOptions {
  /** The device that the mock plays. */
  readonly model?: DeviceModel;
  /** Where the mock is; the air that this user's processes share, unless given. */
  readonly air?: MockAir;
  readonly onWarning?: (message: string) => void;
}

/** No real crystal is right, so the mock's are not either. */
const MOCK_CRYSTAL_PPM: Readonly<Record<DeviceModel, number>> = { hackrf: 8, rtlsdr: -12 };

/** The radio that `--radio` names, not yet opened. */
export function createRadio(
  address: RadioAddress,
  settings: RadioSettings,
  { model = "rtlsdr", air, onWarning = (): void => {} }: CreateRadioOptions = {},
): Radio {
  if (address.kind !== "mock") return createHardwareRadio(address, settings, { onWarning });
  return (air ?? sharedAir()).radio({ model, settings, crystalPpm: MOCK_CRYSTAL_PPM[model] });
}

export function sharedAir(path: string = defaultAirPath()): MockAir {
  return new MockAir({ clock: systemClock, path });
}

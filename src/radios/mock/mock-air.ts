import { Air } from "../../air/air.js";
import { checkArgument } from "../../options/arguments.js";
import type { Clock } from "../../runtime/clock.js";
import { HardwareRadio } from "../hardware-radio.js";
import type { RadioSamples } from "../radio.js";
import { MockConnection } from "./connection.js";
import { MockDevice, type MockRadioOptions, RADIO_SCHEMA } from "./device.js";

/** The mock air, with radios on it. */
export class MockAir extends Air {
  private readonly devices: MockDevice[] = [];

  /** Unless named, the first radio of a model is called `hackrf` or `rtlsdr`, the second `hackrf-2`, and so on. */
  radio(options: MockRadioOptions & { readonly bits: 16 }): MockRadio<Int16Array>;
  radio(options: MockRadioOptions): MockRadio;
  radio(options: MockRadioOptions): MockRadio<RadioSamples> {
    checkArgument("options", options, RADIO_SCHEMA);
    const sameModelCount = this.devices.filter((device) => device.model === options.model).length;
    const name = options.name ?? (sameModelCount ? `${options.model}-${sameModelCount + 1}` : options.model);
    this.devices.push(new MockDevice(this.access(this.devices.length + 1), name, options));
    return new MockRadio(this.devices.at(-1)!);
  }

  /** Unplugs its radios and removes its primary users. A shared air's file stays. */
  override close(): void {
    for (const device of this.devices) device.unplug();
    super.close();
  }
}

/** A HackRF or an RTL-SDR on the mock air. It takes calls by the same rules as the drivers do. */
export class MockRadio<Samples extends RadioSamples = Int8Array> extends HardwareRadio<Samples> {
  constructor(private readonly device: MockDevice) {
    super(device.profile, () => new MockConnection(device));
  }

  get name(): string {
    return this.device.name;
  }

  /** The clock of its host, which its station must use too. */
  get clock(): Clock {
    return this.device.hostClock;
  }

  /** Applies to samples not yet read, and from the next burst on. */
  setPathLoss(pathLossDb: number): void {
    this.device.setPathLoss(pathLossDb);
  }

  /** The call in progress and all later ones fail, and a burst is cut off. */
  unplug(): void {
    this.device.unplug();
  }

  /** Lets `open` succeed again. */
  replug(): void {
    this.device.isPluggedIn = true;
  }

  /** No samples move, in either direction, until it is opened again. */
  stall(): void {
    this.device.isStalled = true;
  }
}

export type { AirOptions as MockAirOptions } from "../../air/air.js";
export type { Emission } from "../../air/native-air.js";

import { HardwareRadio } from "../hardware-radio.js";
import { MockConnection } from "./connection.js";
import type { MockDevice } from "./device.js";

/** A HackRF or an RTL-SDR on the mock air. It takes calls by the same rules as the drivers do. */
export class MockRadio extends HardwareRadio {
  constructor(private readonly device: MockDevice) {
    super(device.profile, () => new MockConnection(device));
  }

  get name(): string {
    return this.device.name;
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

import { DriverError } from "../../driver-error.js";
import type { Pointer } from "../../foreign-calls.js";
import type { TransmitResult } from "../../radio.js";
import { driverOf } from "../drivers.js";
import type { Setup } from "../profile.js";
import type { ClockReading } from "../radio-clock.js";
import type { Args } from "../settings.js";
import { type BurstRequest, Device, type DeviceRequest } from "./device.js";
import { addressOf, findDevices } from "./find.js";
import { Library, TX } from "./library.js";
import { SignalPath } from "./path.js";

export interface Opened {
  readonly setup: Setup;
  /** What SoapySDR calls the device, and how `--radio` would name it alone. */
  readonly args: Args;
  readonly address: string;
  readonly matchCount: number;
}

/** What sassd can ask of the process in which SoapySDR runs. Every call blocks that process. */
export class Host {
  private loaded: Library | undefined;
  private handle: Pointer | undefined;
  private device: Device | undefined;

  constructor(private readonly link: Pointer) {}

  private get library(): Library {
    return (this.loaded ??= new Library());
  }

  describeLibrary(): string {
    return this.library.description;
  }

  /** Each as `--radio` would name it. */
  list(args: Args): string[] {
    return findDevices(this.library, args).map((found) => addressOf(found, args));
  }

  open(args: Args, request: DeviceRequest): Opened {
    const matches = findDevices(this.library, args);
    const found = { ...args, ...matches[0]! };
    const driver = driverOf(found);
    if (request.settings.biasTee && driver.biasTeeSetting === undefined) {
      throw new DriverError("usage", "sassd knows of no bias tee on this radio.", "Leave out --bias-tee.");
    }
    this.handle = this.library.make({ ...args, driver: found.driver! });
    this.device = new Device(this.library, this.handle, this.link, driver, request);
    return {
      setup: this.device.setup,
      args: found,
      address: addressOf(found, args),
      matchCount: matches.length,
    };
  }

  listen(frequencyHz: number | null, movesTransmitter: boolean): number {
    return this.device!.listen(frequencyHz, movesTransmitter);
  }

  stopListening(): void {
    this.device!.stopListening();
  }

  readClock(): ClockReading {
    return this.device!.readClock();
  }

  calibrate(frequencyHz: number): void {
    this.device!.calibrate(frequencyHz);
  }

  transmit(burst: BurstRequest): TransmitResult {
    return this.device!.transmit(burst);
  }

  /** Tunes nothing. Most radios go quiet when they are opened or closed, and a Pluto when its stream is. */
  turnOff(args: Args): void {
    const { library } = this;
    const found = { ...args, ...findDevices(library, args)[0]! };
    const handle = (this.handle = library.make({ ...args, driver: found.driver! }));
    const { restsQuietly, transmitArgs } = driverOf(found);
    const channelCount = library.call<number>("getNumChannels", handle, TX);
    for (let channel = 0; channel < channelCount; channel++) {
      const path = new SignalPath(library, handle, TX, channel);
      path.call("setGain", path.gainRangeDb()[0]);
      if (!restsQuietly)
        path.callDevice("closeStream", path.setUpStream(path.fullScale(), transmitArgs).handle);
    }
    this.close();
  }

  close(): void {
    const { device, handle } = this;
    this.device = this.handle = undefined;
    try {
      device?.close();
    } finally {
      if (handle !== undefined) this.library.call("unmake", handle);
    }
  }
}

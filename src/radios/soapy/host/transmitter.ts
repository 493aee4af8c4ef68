import type { Pointer } from "../../foreign-calls.js";
import type { TransmitResult } from "../../radio.js";
import type { Driver } from "../drivers.js";
import { type Setup, UNMUTE_MS } from "../profile.js";
import type { Gains } from "../settings.js";
import { Burst, type BurstParts, type BurstTimes } from "./burst.js";
import { FLAGS } from "./library.js";
import type { SignalPath } from "./path.js";

/** As far under full power as a HackRF is at its lowest gain. */
const DEFAULT_BACK_OFF_DB = 47;
/** A LimeSDR calibrates for no narrower band. */
const LEAST_CALIBRATED_HZ = 2.5e6;

export interface TransmitterOptions {
  readonly link: Pointer;
  readonly driver: Driver;
  readonly setup: Setup;
  readonly gains: Gains | undefined;
  readonly filterHz: number | undefined;
  /** Sets again what the start of a stream has undone. */
  readonly afterStart: () => void;
}

/** The sending half of a device. It stays untuned, and without a stream, until it is allowed to radiate. */
export class Transmitter {
  private readonly setGains: () => void;
  private readonly lowestGainDb: number;
  private parts: BurstParts | undefined;
  private tunedHz: number | undefined;

  constructor(
    private readonly path: SignalPath,
    private readonly options: TransmitterOptions,
  ) {
    const [lowestDb, highestDb] = path.gainRangeDb();
    this.lowestGainDb = lowestDb;
    this.setGains = path.checkGains(
      options.gains ?? options.driver.transmitGains ?? Math.max(lowestDb, highestDb - DEFAULT_BACK_OFF_DB),
    );
    if (options.driver.restsQuietly) this.setGains();
  }

  /** The tuner is shared in half duplex, so there it is set anew for each burst. */
  tune(frequencyHz: number): void {
    const { driver, setup } = this.options;
    if (frequencyHz === this.tunedHz && setup.fullDuplex) return;
    this.tunedHz = undefined;
    this.path.tune(frequencyHz + (driver.transmitNudgeHz ?? 0));
    this.tunedHz = frequencyHz;
  }

  /** Does all that may radiate before a first burst. */
  calibrate(frequencyHz: number): void {
    const { driver, setup, filterHz } = this.options;
    this.tune(frequencyHz);
    if (filterHz !== undefined) this.path.setBandwidth(filterHz);
    this.prepare();
    if (driver.calibrationSetting === undefined) return;
    const widthHz = Math.max(filterHz ?? setup.sampleRateHz, LEAST_CALIBRATED_HZ);
    this.setGains();
    try {
      this.path.call("writeChannelSetting", driver.calibrationSetting, `${widthHz}`);
    } finally {
      this.mute();
    }
  }

  transmit(frequencyHz: number, times: BurstTimes): TransmitResult {
    const { driver, setup, afterStart } = this.options;
    const parts = this.prepare();
    this.tune(frequencyHz);
    const burst = new Burst(parts, times);
    burst.awaitTurn(driver.restsQuietly ? 0 : UNMUTE_MS);
    if (burst.isLate) return { outcome: "late" };
    try {
      if (!driver.restsQuietly) this.setGains();
      if (!setup.fullDuplex) this.path.activate(parts.stream);
      return burst.send(setup.fullDuplex ? undefined : afterStart);
    } finally {
      if (burst.isUnfinished) this.close();
      else if (!setup.fullDuplex) this.path.deactivate(parts.stream);
      this.mute();
    }
  }

  /** Also throws away what the driver has queued. Each step is tried, whatever became of the last. */
  close(): void {
    if (this.parts === undefined) return;
    const { stream, piece } = this.parts;
    this.parts = undefined;
    try {
      this.mute();
      // In half duplex, a write would turn the transmitter on.
      const end = [stream.handle, [piece.fill(0)], 1, [FLAGS.endBurst], 0, 20_000];
      if (this.options.setup.fullDuplex) this.path.callDevice("writeStream", ...end);
    } finally {
      try {
        this.path.deactivate(stream);
      } finally {
        this.path.callDevice("closeStream", stream.handle);
      }
    }
  }

  private mute(): void {
    if (!this.options.driver.restsQuietly) this.path.call("setGain", this.lowestGainDb);
  }

  private prepare(): BurstParts {
    if (this.parts !== undefined) return this.parts;
    const { path } = this;
    const { link, driver, setup } = this.options;
    const fullScale = path.fullScale();
    const stream = path.setUpStream(fullScale, driver.transmitArgs);
    const piece = new (fullScale === 128 ? Int8Array : Int16Array)(2 * stream.mtuSamples);
    this.parts = { link, path, driver, setup, stream, fullScale, piece };
    if (setup.fullDuplex) path.activate(stream);
    return this.parts;
  }
}

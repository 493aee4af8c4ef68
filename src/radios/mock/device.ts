import type { Clock } from "../../runtime/clock.js";
import { refuse } from "../../options/mistakes.js";
import { SassError } from "../../runtime/errors.js";
import { type DeviceModel, radioProfile, SAMPLE_RATES_HZ, settingsFor } from "../models.js";
import { isWithin, type RadioProfile } from "../profile.js";
import { DEFAULT_RADIO_SETTINGS, type RadioSettings } from "../settings.js";
import { radioName, within } from "../../air/checks.js";
import type { AirAccess } from "../../air/air.js";
import type { Tuning } from "../../air/native-air.js";

export interface MockRadioOptions {
  readonly model: DeviceModel;
  readonly settings?: Partial<RadioSettings>;
  /** The crystal's true error, of which `settings.ppm` is corrected. */
  readonly crystalPpm?: number;
  /** Added to every path between it and another radio. At 0, bursts arrive at about 20 dB. */
  readonly pathLossDb?: number;
  readonly name?: string;
  /** The clock of its host, in which it takes and gives all times. Default: the air's. */
  readonly clock?: Clock;
}

const AMPLIFIER_DB = 11;

/** What lasts from one opening of a mock radio to the next. */
export class MockDevice {
  readonly model: DeviceModel;
  readonly profile: RadioProfile;
  readonly hostClock: Clock;
  private readonly settings: RadioSettings;
  private readonly ppm: number;
  private pathLossDb = 0;
  isPluggedIn = true;
  isStalled = false;
  /** Set by the connection that has it open. */
  onUnplug: (() => void) | undefined;

  constructor(
    readonly air: AirAccess,
    readonly name: string,
    { model, settings: given, crystalPpm = 0, pathLossDb = 0, clock = air.clock }: MockRadioOptions,
  ) {
    radioName(name);
    const settings = settingsFor(model, given);
    if (!isWithin(settings.sampleRateHz, SAMPLE_RATES_HZ[model])) {
      const allowed = SAMPLE_RATES_HZ[model].map((range) => range.join(" to ")).join(" or ");
      refuse(`The mock ${model} takes ${allowed} samples a second, not ${settings.sampleRateHz}.`);
    }
    this.model = model;
    this.profile = { ...radioProfile("mock", model, settings.sampleRateHz), radiates: false };
    this.hostClock = clock;
    this.settings = settings;
    this.ppm = within("the crystal's error in ppm", crystalPpm - settings.ppm, -2000, 2000);
    this.setPathLoss(pathLossDb);
  }

  setPathLoss(pathLossDb: number): void {
    this.pathLossDb = within("pathLossDb", pathLossDb, -40, Infinity);
  }

  unplug(): void {
    this.isPluggedIn = false;
    this.onUnplug?.();
  }

  /** What to add to a time of the air to get the host's. It holds for times near the present. */
  hostOffsetMs(): number {
    return this.hostClock === this.air.clock ? 0 : this.hostClock.nowMs() - this.air.clock.nowMs();
  }

  /** The true time between two samples. */
  get sampleMs(): number {
    return 1e3 / (this.settings.sampleRateHz * (1 + this.ppm * 1e-6));
  }

  receiveTuning(centreHz: number): Tuning {
    return this.tuning(centreHz, this.gainDb(this.settings) - this.gainDb(DEFAULT_RADIO_SETTINGS));
  }

  transmitTuning(centreHz: number): Tuning {
    const { txGainDb, txAmplifier } = this.settings;
    return this.tuning(centreHz, txGainDb + (txAmplifier ? AMPLIFIER_DB : 0));
  }

  fault(cause: string): SassError {
    return new SassError("radio", `The mock radio ${this.name} failed: ${cause}.`);
  }

  private tuning(centreHz: number, gainDb: number): Tuning {
    const { sampleRateHz } = this.settings;
    return { centreHz, sampleRateHz, ppm: this.ppm, gainDb, pathLossDb: this.pathLossDb };
  }

  private gainDb({ gainDb, lnaGainDb, vgaGainDb, rxAmplifier }: typeof DEFAULT_RADIO_SETTINGS): number {
    return this.model === "rtlsdr" ? gainDb : lnaGainDb + vgaGainDb + (rxAmplifier ? AMPLIFIER_DB : 0);
  }
}

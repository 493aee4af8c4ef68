import { z } from "zod";
import type { Clock } from "../../runtime/clock.js";
import { refuse } from "../../options/mistakes.js";
import { SassError } from "../../runtime/errors.js";
import { type DeviceModel, SAMPLE_RATES_HZ, settingsFor } from "../models.js";
import { isWithin, type RadioProfile } from "../profile.js";
import { mockProfile } from "./profile.js";
import { DEFAULT_RADIO_SETTINGS, type RadioSettings } from "../settings.js";
import { clockSchema, quantity, radioName, within } from "../../air/checks.js";
import type { AirAccess } from "../../air/air.js";
import type { Surroundings } from "../../air/environment.js";
import type { NativeEnvironment, Tuning } from "../../air/native-air.js";
import { nativeEnvironment, SURROUNDINGS_SHAPE } from "../../air/native-environment.js";

/** Its surroundings are the air's unless given. */
export interface MockRadioOptions extends Surroundings {
  readonly model: DeviceModel;
  readonly settings?: Partial<RadioSettings>;
  /** The crystal's true error, of which `settings.ppm` is corrected. */
  readonly crystalPpm?: number;
  /** Added to every path between it and another radio. At 0, bursts arrive at about 20 dB. */
  readonly pathLossDb?: number;
  readonly name?: string;
  /** Of the samples that it gives and asks for. Default 8, as on the real devices. */
  readonly bits?: 8 | 16;
  /** The clock of its host, in which it takes and gives all times. Default: the air's. */
  readonly clock?: Clock;
}

const settingsShape = Object.entries({ ...DEFAULT_RADIO_SETTINGS, sampleRateHz: 0 }).map(
  ([name, value]) => [name, typeof value === "number" ? z.number() : z.boolean()] as const,
);

export const RADIO_SCHEMA = z.strictObject({
  model: z.enum(["hackrf", "rtlsdr"]),
  settings: z.strictObject(Object.fromEntries(settingsShape)).partial().optional(),
  crystalPpm: quantity,
  pathLossDb: quantity,
  name: z.string().optional(),
  bits: z.literal([8, 16]).optional(),
  clock: clockSchema.optional(),
  ...SURROUNDINGS_SHAPE,
});

const AMPLIFIER_DB = 11;

/** What lasts from one opening of a mock radio to the next. */
export class MockDevice {
  readonly model: DeviceModel;
  readonly profile: RadioProfile;
  readonly hostClock: Clock;
  readonly environment: NativeEnvironment;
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
    options: MockRadioOptions,
  ) {
    const { model, settings: given, crystalPpm = 0, pathLossDb = 0, bits = 8, clock = air.clock } = options;
    const { environment = air.surroundings.environment, speedKmh = air.surroundings.speedKmh } = options;
    radioName(name);
    const settings = settingsFor(model, given);
    if (!isWithin(settings.sampleRateHz, SAMPLE_RATES_HZ[model])) {
      const allowed = SAMPLE_RATES_HZ[model].map((range) => range.join(" to ")).join(" or ");
      refuse(`The mock ${model} takes ${allowed} samples a second, not ${settings.sampleRateHz}.`);
    }
    this.model = model;
    this.profile = {
      ...mockProfile(model, settings.sampleRateHz),
      sampleBits: bits,
      correctedPpm: settings.ppm,
    };
    this.hostClock = clock;
    this.environment = nativeEnvironment({ environment, speedKmh });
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

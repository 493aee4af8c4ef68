import type { Setting, ValuesOf } from "../options/setting.js";
import type { BandPlan } from "../protocol/band-plan.js";
import type { Findings } from "./findings.js";
import type { RadioProfile } from "./profile.js";
import type { AnyRadio } from "./radio.js";
import type { RadioSettings } from "./settings.js";

/** Which device to open: the plug-in's name, and whatever it read after the colon. */
export type RadioAddress<Device = unknown> = { readonly kind: string } & Device;

export interface RadioSetting extends Setting {
  /** Its name in the library, and in a request's `settings`. */
  readonly option: string;
  /** Makes it a mistake with any other radio, where it would otherwise be ignored. */
  readonly refusalElsewhere?: string;
}
export type RadioSettingGroup = Readonly<Record<string, RadioSetting>>;
export type OptionsOf<Group extends RadioSettingGroup> = {
  readonly [Name in keyof Group as Group[Name]["option"]]: ValuesOf<Group>[Name];
};

/** What the radio is wanted for. It chooses by this whatever the user left open, such as its rate. */
export interface RadioNeeds {
  readonly role: "bs" | "rx";
  readonly channels?: Pick<BandPlan, "centresHz" | "widthHz">;
  /** How much must be in the passband at once. */
  readonly bandwidthHz?: number;
}

export interface RadioRequest<Device = unknown, Options = unknown> extends RadioNeeds {
  readonly address: RadioAddress<Device>;
  /** With their defaults, but without a sample rate unless the user gave one. */
  readonly settings: Omit<RadioSettings, "sampleRateHz"> & { readonly sampleRateHz?: number } & Options;
  readonly onWarning: (message: string) => void;
}

/** A device that `sassd doctor` goes on to measure. */
export interface FoundRadio<Device = unknown> {
  /** As `--radio` takes it. */
  readonly subject: string;
  readonly device: Device;
  /** The flags that lower its input level. */
  readonly gainFlags?: string;
  /** What to do where it tunes without complaint and then hears nothing. */
  readonly pllFix?: string;
}

/** A kind of radio. Its file is loaded for `--help`, so it loads its driver with `import()`. */
export interface RadioPlugin<Device = unknown, Options = unknown> {
  readonly name: string;
  /** As in a sentence: "a HackRF". */
  readonly title: string;
  /** How `--radio` names it, for the help. */
  readonly addressForm: string;
  /** Its own, beyond the sample rate, ppm and bias tee. */
  readonly settings: RadioSettingGroup;
  /** Reads what follows `NAME:`, which may be empty. */
  readAddress(text: string): Device;
  /** Settings that are each right but not together, by name. Those that were wrong have their defaults. */
  conflicts?(request: RadioRequest<Device, Options>): Iterable<[setting: string, mistake: string]>;
  /** What is known or can be assumed without the device. */
  profile(request: RadioRequest<Device, Options>): RadioProfile;
  /** For a radio whose abilities only the device can tell. */
  askProfile?(request: RadioRequest<Device, Options>): Promise<RadioProfile>;
  /** Does no I/O and loads no library until the radio is opened. */
  create(request: RadioRequest<Device, Options>, profile: RadioProfile): AnyRadio;
  /** Checks library and devices for `sassd doctor`. Without `wanted`, the user did not name this radio. */
  probe?(findings: Findings, wanted: Device | undefined): Promise<FoundRadio<Device>[]>;
  /** Whether it is probed although not named. Never set this if listing devices can search the network. */
  readonly isProbedUnasked?: true;
  /** Ends what a killed process left on the air. By default the radio is opened and closed. */
  turnOff?(request: RadioRequest<Device, Options>): Promise<void>;
}

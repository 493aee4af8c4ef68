import type { ErasureCoding } from "../payload/coding/erasure-encoder.js";
import type { BandPlan } from "../protocol/band-plan.js";
import type { RadioAddress, RadioSettings } from "../radios/settings.js";
import type { TransmitLimits } from "../station/base/limits.js";
import type { TuningMode } from "../station/tuning.js";
import type { LogOptions } from "../monitor/log.js";
import type { NetworkAddress } from "../options/addresses.js";
import type { Flags } from "../options/flags.js";
import { resolveOptions } from "./option-values.js";
import type { CommandRole, OptionValues } from "./options.js";
import type { PrimaryUserSetting } from "../air/primary-user-spec.js";
import type { Input } from "../options/readers.js";

export interface BaseStationSettings {
  readonly transmit: boolean;
  readonly input: Input;
  readonly filePaths: readonly string[];
  readonly udpIn?: NetworkAddress;
  readonly erasureCoding?: ErasureCoding;
  readonly signKeyPath?: string;
  readonly limits: TransmitLimits;
}

export interface ReceiverSettings {
  readonly sync: "adaptive" | "paper";
  /** If present, it takes the place of `sync`. */
  readonly strategyPath?: string;
  readonly outputDir?: string;
  readonly udpOut?: NetworkAddress;
  readonly verifyKeyPath?: string;
  readonly fileLimits: {
    readonly maxFileBytes: number;
    readonly maxFiles: number;
    readonly maxDiskBytes: number;
  };
}

/** Paths are absolute. The other role's part holds its defaults. */
export interface Settings {
  readonly address: RadioAddress;
  /** Without `sampleRateHz` unless the user gave one. */
  readonly radio: Omit<RadioSettings, "sampleRateHz"> & { readonly sampleRateHz?: number };
  readonly plan: BandPlan;
  /** False on the default channels, where real hardware must not transmit. */
  readonly channelsAreExplicit: boolean;
  readonly tuning: TuningMode;
  readonly networkId: number;
  readonly slots?: number;
  readonly falseAlarmRate: number;
  readonly holdOffMs: number;
  readonly record?: { readonly path: string; readonly maxBytes: number };
  readonly http?: NetworkAddress;
  readonly log: LogOptions;
  readonly mock: { readonly airPath?: string; readonly primaryUsers: readonly PrimaryUserSetting[] };
  readonly baseStation: BaseStationSettings;
  readonly receiver: ReceiverSettings;
  /** To be logged: flags that do nothing on this radio, or a file without settings. */
  readonly warnings: readonly string[];
}

/** Flags over the `--config` file over defaults. Throws one usage error that lists every mistake. */
export function loadSettings(role: CommandRole, flags: Flags): Settings {
  const { values, given, warnings } = resolveOptions(role, flags);
  return {
    address: values.radio,
    radio: radioSettings(values),
    plan: { ...values.channels, fit: values.fit, slotMs: values.slot },
    channelsAreExplicit: given.has("channels"),
    tuning: values.tuning,
    networkId: values.network,
    slots: values.slots,
    falseAlarmRate: values["false-alarm-rate"],
    holdOffMs: values["hold-off"],
    record:
      values.record === undefined ? undefined : { path: values.record, maxBytes: values["record-limit"] },
    http: values.http,
    log: { level: values["log-level"], format: values["log-format"] },
    mock: { airPath: values.air, primaryUsers: values["primary-user"] },
    baseStation: baseStationSettings(values),
    receiver: receiverSettings(values),
    warnings,
  };
}

function radioSettings(values: OptionValues): Settings["radio"] {
  const sampleRateHz = values["sample-rate"];
  return {
    ...(sampleRateHz === undefined ? {} : { sampleRateHz }),
    ppm: values.ppm,
    biasTee: values["bias-tee"],
    gainDb: values.gain,
    lnaGainDb: values["lna-gain"],
    vgaGainDb: values["vga-gain"],
    txGainDb: values["tx-gain"],
    rxAmplifier: values["rx-amp"],
    txAmplifier: values["tx-amp"],
  };
}

function baseStationSettings(values: OptionValues): BaseStationSettings {
  return {
    transmit: values.transmit,
    input: values.input,
    filePaths: values.file,
    udpIn: values["udp-in"],
    erasureCoding: values["erasure-coding"],
    signKeyPath: values["sign-key"],
    limits: {
      permittedBands: values["permitted-band"],
      dutyCycle: values["duty-cycle"],
      channelDutyCycle: values["channel-duty-cycle"],
      dutyWindowMs: values["duty-window"],
      maxDwellMs: values["max-dwell"],
      channelOffMs: values["channel-off-time"],
    },
  };
}

function receiverSettings(values: OptionValues): ReceiverSettings {
  return {
    sync: values.sync,
    strategyPath: values.strategy,
    outputDir: values["output-dir"],
    udpOut: values["udp-out"],
    verifyKeyPath: values["verify-key"],
    fileLimits: {
      maxFileBytes: values["max-file-size"],
      maxFiles: values["max-files"],
      maxDiskBytes: values["max-disk-use"],
    },
  };
}

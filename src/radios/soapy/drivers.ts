import { hackrfFilterHz } from "../models.js";
import type { Range } from "../profile.js";
import type { Args, Gains } from "./settings.js";

/** What a device says of itself once it is open. Until then, its driver's usual answers stand in. */
export interface Abilities {
  readonly canTransmit: boolean;
  readonly fullDuplex: boolean;
  readonly hasClock: boolean;
  readonly sampleBits: 8 | 16;
  readonly frequencyRangeHz: Range;
  readonly sampleRatesHz?: readonly Range[];
}

/** What SoapySDR cannot be asked about a driver. It comes from the driver's source and its users' reports. */
export interface Driver {
  /** Matches the name after `driver=`. */
  readonly pattern: RegExp;
  readonly debianModule?: string;
  readonly usual: Abilities;
  /** Where it works, if that is less than it claims. */
  readonly soundRangeHz?: Range;
  /** To choose from, lowest first. */
  readonly ratesHz: readonly number[];
  readonly passbandHz: (sampleRateHz: number) => number;
  /** The filter is set to the passband, since the driver's own choice lets aliases in. */
  readonly needsFilter?: true;
  readonly receiveGains?: Gains;
  readonly transmitGains?: Gains;
  readonly biasTeeSetting?: string;
  /** Gain stages that, like the bias tee, must be set again whenever a stream starts. */
  readonly fleetingGains?: readonly string[];

  /** How long `setFrequency` takes, how long past `FAR_HZ`, and for how long samples are then still bad. */
  readonly tuneMs: number;
  readonly farTuneMs?: number;
  readonly settleMs: number;
  /** A far retune at the start, which clears a DC offset that may be left from before. */
  readonly needsDetour?: true;

  /** It delivers samples in buffers of this size. Without it, the stream's MTU is taken for that. */
  readonly bufferSamples?: (sampleRateHz: number) => number;
  readonly receiveArgs?: (bufferSamples: number) => Args;
  /** Its stamps count what has reached the host, so they say nothing of losses or of the air. */
  readonly hasHostStamps?: true;

  readonly transmitArgs?: Args;
  /** It queues this many buffers of zeros when it starts, sends whole buffers only, and has no usable status. */
  readonly leadingBuffers?: number;
  /** It is tuned so much higher to transmit. */
  readonly transmitNudgeHz?: number;
  /** Its transmitter is off between bursts. The others leak a carrier, so their gain is turned down. */
  readonly restsQuietly?: true;
  /** It confirms the end of each burst, and drops the whole of a late one. */
  readonly confirmsBursts?: true;
  /** Each write needs its own time, or the rest of a late burst would leave. */
  readonly stampsEveryWrite?: true;
  /** The longest that the first tuning of its transmitter, or a far one, may radiate. */
  readonly calibrationMs?: number;
  /** The channel setting that calibrates it, where tuning does not. */
  readonly calibrationSetting?: string;
}

/** An AD936x calibrates when it is tuned further than this from where it last did. */
export const FAR_HZ = 100e6;

const TRANSCEIVER = { canTransmit: true, fullDuplex: true, hasClock: true, sampleBits: 16 } as const;
const RECEIVER = { canTransmit: false, fullDuplex: false, hasClock: false, sampleBits: 16 } as const;

/** A driver that we know nothing of is given time, and is assumed to radiate when it is first tuned. */
const UNKNOWN: Driver = {
  pattern: /^/,
  usual: { ...RECEIVER, canTransmit: true, frequencyRangeHz: [1e6, 6e9] },
  ratesHz: [2.5e6, 5e6, 10e6],
  passbandHz: (rateHz) => 0.8 * rateHz,
  tuneMs: 20,
  settleMs: 5,
  calibrationMs: 250,
};

const KNOWN: readonly Driver[] = [
  {
    ...UNKNOWN,
    pattern: /^uhd$|b200$/,
    debianModule: "uhd",
    usual: { ...TRANSCEIVER, frequencyRangeHz: [70e6, 6e9] },
    // Each divides the 100 MHz clock of an N210.
    ratesHz: [2.5e6, 5e6, 10e6, 20e6],
    tuneMs: 3.5,
    farTuneMs: 105,
    settleMs: 1,
    needsDetour: true,
    transmitArgs: { underflow_policy: "next_burst" },
    restsQuietly: true,
    confirmsBursts: true,
    calibrationMs: 120,
  },
  {
    ...UNKNOWN,
    pattern: /^lime$/,
    debianModule: "lms7",
    usual: { ...TRANSCEIVER, frequencyRangeHz: [10e6, 3.5e9] },
    tuneMs: 50,
    // Starting either stream would calibrate both directions.
    receiveArgs: () => ({ skipCal: "true", latency: "0" }),
    transmitArgs: { skipCal: "true", latency: "0" },
    stampsEveryWrite: true,
    calibrationMs: 350,
    calibrationSetting: "CALIBRATE",
  },
  {
    ...UNKNOWN,
    pattern: /pluto/,
    usual: { ...TRANSCEIVER, hasClock: false, frequencyRangeHz: [70e6, 6e9] },
    // Its USB carries no more.
    ratesHz: [2.5e6, 4e6, 5e6],
    tuneMs: 4,
    farTuneMs: 105,
    settleMs: 3,
    bufferSamples: (rateHz) => 2 ** Math.round(Math.log2(rateHz * 4e-3)),
    receiveArgs: (bufferSamples) => ({ bufflen: `${bufferSamples}` }),
    calibrationMs: 120,
  },
  {
    ...UNKNOWN,
    pattern: /^bladerf$/,
    debianModule: "bladerf",
    usual: { ...TRANSCEIVER, frequencyRangeHz: [70e6, 6e9] },
    ratesHz: [2.5e6, 5e6, 10e6, 20e6],
    needsFilter: true,
    biasTeeSetting: "biastee_rx",
    tuneMs: 15,
    farTuneMs: 105,
    settleMs: 2,
    bufferSamples: () => 4096,
  },
  {
    pattern: /^hackrf$/,
    debianModule: "hackrf",
    usual: { ...RECEIVER, canTransmit: true, sampleBits: 8, frequencyRangeHz: [1e6, 6e9] },
    soundRangeHz: [1e6, 6e9],
    ratesHz: [8e6, 10e6, 16e6, 20e6],
    passbandHz: hackrfFilterHz,
    needsFilter: true,
    receiveGains: { LNA: 24, VGA: 24, AMP: 0 },
    transmitGains: 0,
    biasTeeSetting: "bias_tx",
    // One switch serves both directions. Some firmware clears it at a stop, and some keeps it.
    fleetingGains: ["AMP"],
    tuneMs: 2,
    settleMs: 4,
    bufferSamples: () => 131_072,
    leadingBuffers: 4,
    // A HackRF Pro skips a tuning equal to its last, and would send where its receiver was tuned: far off.
    transmitNudgeHz: 1,
    restsQuietly: true,
  },
  {
    ...UNKNOWN,
    pattern: /^rtlsdr$/,
    debianModule: "rtlsdr",
    usual: { ...RECEIVER, sampleBits: 8, frequencyRangeHz: [26.5e6, 1.76e9] },
    soundRangeHz: [26.5e6, 2.2e9],
    ratesHz: [2.4e6],
    passbandHz: (rateHz) => 0.85 * rateHz,
    receiveGains: { TUNER: 29.7 },
    biasTeeSetting: "biastee",
    tuneMs: 57,
    bufferSamples: () => 8192,
    receiveArgs: (bufferSamples) => ({ bufflen: `${2 * bufferSamples}`, buffers: "128", asyncBuffs: "48" }),
    hasHostStamps: true,
  },
  {
    ...UNKNOWN,
    pattern: /^airspy$/,
    debianModule: "airspy",
    usual: { ...RECEIVER, frequencyRangeHz: [24e6, 1.8e9] },
    ratesHz: [2.5e6, 3e6, 6e6, 10e6],
    biasTeeSetting: "biastee",
  },
  {
    ...UNKNOWN,
    pattern: /^sdrplay$/,
    usual: { ...RECEIVER, frequencyRangeHz: [1e6, 2e9] },
    ratesHz: [3e6, 6e6, 8e6, 10e6],
    // The filter that the driver chooses is the next narrower of 1.536, 5, 6, 7 and 8 MHz.
    passbandHz: (rateHz) => Math.min(0.8 * rateHz, rateHz < 5e6 ? 1.536e6 : 8e6),
    biasTeeSetting: "biasT_ctrl",
    tuneMs: 500,
  },
];

export function driverOf(args: Args): Driver {
  const name = args["remote:driver"] ?? args.driver ?? "";
  return KNOWN.find(({ pattern }) => pattern.test(name)) ?? UNKNOWN;
}

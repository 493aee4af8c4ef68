import { ENVIRONMENT_NAMES, type EnvironmentName } from "../environment.js";
import { binding, type BusPointer } from "./binding.js";

/** With the C side's numbers. */
export const USB_MODELS = {
  hackrf: 0,
  rtlsdr: 1,
  "rtlsdr-v4": 2,
  "rtlsdr-e4000": 3,
  "hackrf-pro": 0,
} as const;

export const isHackrf = ({ model }: UsbDeviceSpec): boolean => USB_MODELS[model] === USB_MODELS.hackrf;

/**
 * - 2021.03.1 has no M0 counters, and sends its buffer again and again when it runs dry.
 * - 2022.09.1 turns the amplifier and the bias tee off at every stop.
 * - 2026.01.1 turns them on again at every start, as they were last set.
 * - 2026.01.2 and .3 also skip a tuning equal to the last, which leaves a Pro's transmitter off frequency.
 */
export const FIRMWARE_API = {
  "2021.03.1": 0x0104,
  "2022.09.1": 0x0106,
  "2026.01.1": 0x0109,
  "2026.01.2": 0x0109,
  "2026.01.3": 0x0110,
} as const;

export interface UsbDeviceSpec {
  model: keyof typeof USB_MODELS;
  /** A HackRF's is hexadecimal, and is padded with zeros in front to 32 digits. */
  serial?: string;
  /** What the air calls it, in `emissions()` and `heardBy`. By default model and place, as in "hackrf-0". */
  name?: string;
  /** Positive is fast. It moves both the frequency and the sample clock. */
  crystalPpm?: number;
  /** Extra loss on every path to and from this radio. */
  pathLossDb?: number;
  /** HackRF only. By default 2022.09.1 on a One, and 2026.01.3 on a Pro. */
  firmware?: keyof typeof FIRMWARE_API;
  /** The time of one control transfer: by default 2.3 on an RTL-SDR, and 0.25 on a HackRF. */
  controlMs?: number;
  /** HackRF: how long after its acknowledgement each start takes effect. 10 to 18 with a PortaPack. */
  startDelayMs?: number;
  /** The echoes, fading and faults with which it hears; `ideal` by default. */
  environment?: EnvironmentName;
  /** By default the environment's own. */
  speedKmh?: number;
  /** Of its noise and fading. By default they differ from run to run. */
  seed?: number;
  /** Starts unplugged. */
  absent?: boolean;
  faults?: Partial<UsbFaults>;
}

/** Each lasts until it is cleared, across replugs, unless it says otherwise. */
const NO_FAULTS = {
  /** Another program has claimed the device. */
  busy: false,
  noPermission: false,
  /** The DVB driver is attached. Debian's librtlsdr detaches it, and attaches it again at close. */
  kernelDriver: false,
  /** It cannot be detached, which is how a librtlsdr built without that ability fares. */
  kernelDriverStuck: false,
  /** RTL-SDR: tuning succeeds, the library prints a line, and only noise arrives. */
  pllUnlocked: false,
  /** No bulk transfer completes, and none fails. */
  stall: false,
  /** The same, until the device is claimed again or replugged. */
  stallUntilReopen: false,
  /** The next so many control transfers stall (libusb error -9). May be Infinity. */
  failControls: 0,
  /** Control transfers get no answer. librtlsdr gives up after 300 ms; libhackrf waits for ever. */
  hangControl: false,
  /** Control transfers never return, whatever their timeout, and even after an unplug. */
  freezeControl: false,
  /** Confines the three faults above to one HackRF request: 1 mode, 16 frequency, 17 amplifier, 41 M0 state. */
  onlyRequest: 0,
  /** Cancelled transfers never come back, so a stop never returns. */
  hangCancel: false,
  /** HackRF: a burst goes out whole, but its flush callback never comes. */
  loseFlush: false,
  /** The next so many bulk transfers fail. */
  failTransfers: 0,
  failEveryNthTransfer: 0,
  /** Once: so much of the received stream is lost, without a marker. */
  overrunMs: 0,
  /** Once: a hole so long opens in what is submitted next, after the first 32 KiB of a burst. */
  underrunMs: 0,
  /** RTL-SDR: while it streams, every retune stalls at the first try. */
  stallRetunes: false,
  /** HackRF: the flush fails this long after it was queued, as libhackrf after 2026.01.3 has it do at 100. */
  flushTimeoutMs: 0,
  /** HackRF: what its filter lets through from beyond half the sample rate folds into the band. It is slow. */
  aliases: false,
};
export type UsbFaults = typeof NO_FAULTS;

const MODES = ["off", "receive", "transmit"] as const;
const STATE_FLAGS = [
  "plugged",
  "amplifier",
  "biasTee",
  "tunerAgc",
  "digitalAgc",
  "pllLocked",
  "testMode",
] as const;
const STATE_NUMBERS = [
  /** 0 when released. It stays if that process is killed, though the claim does not. */
  "claimedByPid",
  /** These two are the true values, with the crystal's error. */
  "frequencyHz",
  "sampleRateHz",
  "filterHz",
  "lnaGainDb",
  "vgaGainDb",
  "txGainDb",
  "tunerGainDb",
  "correctionPpm",
  /** The rest are counts since the bus was made. */
  "opens",
  "overruns",
  "underruns",
  /** Bytes of signal that were submitted but had not left the antenna at a stop. */
  "lostTailBytes",
  /** Times that the amplifier or bias tee was set so soon after a stop that the shutdown undid it. */
  "racedSettings",
  /** Transfers freed before they came back, which corrupts memory under the real libusb. */
  "freedInFlight",
  "stalledRetunes",
] as const;

/** What the device is really doing, whatever its driver believes. */
export type UsbDeviceState = { mode: (typeof MODES)[number] } & Record<
  (typeof STATE_FLAGS)[number],
  boolean
> &
  Record<(typeof STATE_NUMBERS)[number], number>;

export interface UsbChange {
  /** On `systemClock`. */
  timeMs: number;
  name: keyof UsbDeviceState | keyof UsbFaults;
  value: number | boolean | UsbDeviceState["mode"];
}

const HISTORY_LENGTH = 2 ** 17;
const FLAGS = new Set<string>([
  ...STATE_FLAGS,
  ...Object.entries(NO_FAULTS).flatMap(([name, value]) => (value === false ? [name] : [])),
]);

function decode(name: string, value: number): UsbChange["value"] {
  if (name === "mode") return MODES[value] ?? "off";
  return FLAGS.has(name) ? value !== 0 : value;
}

/** One radio on a `UsbBus`. Whatever is done to it here reaches the processes that use it within 20 ms. */
export class UsbDevice {
  constructor(
    private readonly bus: () => BusPointer,
    private readonly index: number,
    readonly serial: string,
    readonly name: string,
    spec: UsbDeviceSpec,
  ) {
    const isPro = spec.model === "hackrf-pro";
    const { firmware = isPro ? "2026.01.3" : "2022.09.1" } = spec;
    this.set("model", USB_MODELS[spec.model]);
    this.set("isPro", Number(isPro));
    this.set("firmwareApi", FIRMWARE_API[firmware]);
    this.set("firmwareRelease", Number(firmware.replaceAll(".", "")));
    this.set("startDelayMs", spec.startDelayMs ?? 0);
    this.set("environment", ENVIRONMENT_NAMES.indexOf(spec.environment ?? "ideal"));
    this.set("speedKmh", spec.speedKmh ?? -1);
    this.set("seed", spec.seed ?? 0);
    this.set("crystalPpm", spec.crystalPpm ?? 0);
    this.set("pathLossDb", spec.pathLossDb ?? 0);
    this.set("controlMs", spec.controlMs ?? (isHackrf(spec) ? 0.25 : 2.3));
    this.setFaults(spec.faults ?? {});
    if (spec.absent !== true) this.plug();
  }

  plug(): void {
    this.set("plugged", 1);
  }

  /** The device loses power and all its settings. Handles to it stay dead after `plug`. */
  unplug(): void {
    binding().unplug(this.bus(), this.index);
  }

  /** Leaves the faults that are not named as they are. */
  setFaults(faults: Partial<UsbFaults>): void {
    // The filter goes first, or another request could be hit in between.
    if (faults.onlyRequest) this.set("onlyRequest", faults.onlyRequest);
    for (const [name, value] of Object.entries(faults)) this.set(name, Number(value));
  }

  clearFaults(): void {
    this.setFaults(NO_FAULTS);
  }

  /** Those that strike once or a number of times show what is left of them. */
  faults(): UsbFaults {
    return this.read(Object.keys(NO_FAULTS)) as UsbFaults;
  }

  state(): UsbDeviceState {
    return this.read(["mode", ...STATE_FLAGS, ...STATE_NUMBERS]) as UsbDeviceState;
  }

  /** Changes of state and faults set, oldest first; all of them, or those of one name. */
  history(only?: UsbChange["name"]): UsbChange[] {
    const triples = new Float64Array(3 * HISTORY_LENGTH);
    const count = binding().history(this.bus(), this.index, triples, HISTORY_LENGTH);
    const changes: UsbChange[] = [];
    for (let at = 0; at < 3 * count; at += 3) {
      const [timeMs = 0, property = 0, value = 0] = triples.subarray(at, at + 3);
      const name = binding().propertyNames[property] as UsbChange["name"];
      if (only === undefined || name === only) changes.push({ timeMs, name, value: decode(name, value) });
    }
    return changes;
  }

  private read(names: string[]): Record<string, UsbChange["value"]> {
    return Object.fromEntries(
      names.map((name) => [name, decode(name, binding().get(this.bus(), this.index, propertyNumber(name)))]),
    );
  }

  private set(name: string, value: number): void {
    binding().set(this.bus(), this.index, propertyNumber(name), value);
  }
}

function propertyNumber(name: string): number {
  const number = binding().propertyNames.indexOf(name);
  if (number < 0) throw new RangeError(`The USB-level radios have no fault or setting called ${name}.`);
  return number;
}

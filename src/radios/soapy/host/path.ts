import { quoted, suggestion } from "../../../options/mistakes.js";
import { printable } from "../../../runtime/printable.js";
import { formatHz } from "../../../runtime/units.js";
import { DriverError } from "../../driver-error.js";
import type { Pointer } from "../../foreign-calls.js";
import { isWithin, type Range } from "../../profile.js";
import { nameOfCode, soapyFault } from "../fault.js";
import { MAX_PIECE_SAMPLES, nativeLink } from "../link.js";
import type { Args, Gains } from "../settings.js";
import { type CRange, type DeviceCall, type Direction, kwargsOf, type Library } from "./library.js";
import { ranges, RX, strings } from "./library.js";

export interface Stream {
  readonly handle: Pointer;
  readonly mtuSamples: number;
}

/** One direction of one channel of a device. Every value is checked before the driver sees it. */
export class SignalPath {
  private frequenciesHz: Range[] | undefined;

  constructor(
    private readonly library: Library,
    readonly device: Pointer,
    private readonly direction: Direction,
    private readonly channel: number,
  ) {}

  call<Result = void>(name: DeviceCall, ...args: unknown[]): Result {
    return this.library.call(name, this.device, this.direction, this.channel, ...args);
  }

  /** For a call on the device or on a stream. */
  callDevice<Result = void>(name: DeviceCall, ...args: unknown[]): Result {
    return this.library.call(name, this.device, ...args);
  }

  ranges(name: DeviceCall): Range[] {
    const length = [0];
    return ranges(this.call(name, length), length[0]!);
  }

  /** Of its samples in the format that is used: 128 means CS8, and all else CS16. */
  fullScale(): number {
    const fullScale = [0];
    const format = this.call<string>("getNativeStreamFormat", fullScale);
    if (format === "CS8") return 128;
    const nearestPower = 2 ** Math.round(Math.log2(fullScale[0]!));
    return format === "CS16" && nearestPower > 128 && nearestPower < 32768 ? nearestPower : 32768;
  }

  get frequencyRangesHz(): Range[] {
    return (this.frequenciesHz ??= this.ranges("getFrequencyRange"));
  }

  /** Drivers crash on a frequency out of their range. */
  tune(frequencyHz: number): void {
    requireWithin(`tune to ${formatHz(frequencyHz)}`, frequencyHz, this.frequencyRangesHz, formatHz);
    heedingLog(() => this.call("setFrequency", frequencyHz, kwargsOf({})));
  }

  /** Returns the rate that it really runs at. */
  setSampleRate(rateHz: number): number {
    requireWithin(`sample at ${formatHz(rateHz)}`, rateHz, this.ranges("getSampleRateRange"), formatHz);
    this.call("setSampleRate", rateHz);
    return this.call("getSampleRate");
  }

  setBandwidth(widthHz: number): void {
    const possibleHz = this.ranges("getBandwidthRange");
    requireWithin(`set its filter to ${formatHz(widthHz)}`, widthHz, possibleHz, formatHz);
    this.call("setBandwidth", widthHz);
  }

  setAntenna(name: string | undefined): void {
    if (name !== undefined)
      this.call("setAntenna", requireOneOf(`${this.side} antenna`, name, this.names("listAntennas")));
  }

  gainRangeDb(): Range {
    const { minimum, maximum } = this.call<CRange>("getGainRange");
    return [minimum, maximum];
  }

  /** Returns what sets them. */
  checkGains(gains: Gains): () => void {
    const check = (what: string, gainDb: number, range: Range): void =>
      requireWithin(`take a ${this.side} ${what} of ${gainDb} dB`, gainDb, [range], (db) => `${db} dB`);
    if (typeof gains === "number") {
      check("gain", gains, this.gainRangeDb());
      return () => this.call("setGain", gains);
    }
    const stages = Object.entries(gains).map(([given, gainDb]) => {
      const name = requireOneOf(`${this.side} gain`, given, this.names("listGains"));
      const { minimum, maximum } = this.call<CRange>("getGainElementRange", name);
      check(`${name} gain`, gainDb, [minimum, maximum]);
      return [name, gainDb];
    });
    return () => stages.forEach((stage) => this.call("setGainElement", ...stage));
  }

  setUpStream(fullScale: number, args: Args = {}): Stream {
    const format = fullScale === 128 ? "CS8" : "CS16";
    const handle = this.callDevice<Pointer>(
      "setupStream",
      this.direction,
      format,
      [this.channel],
      1,
      kwargsOf(args),
    );
    const mtuSamples = Math.min(this.callDevice<number>("getStreamMTU", handle) || 1024, MAX_PIECE_SAMPLES);
    return { handle, mtuSamples };
  }

  /** Never at a set time: some drivers accept one, and start at once. */
  activate({ handle }: Stream): void {
    const code = heedingLog(() => this.callDevice<number>("activateStream", handle, 0, 0, 0));
    if (code !== 0) throw soapyFault(`activateStream returned ${nameOfCode(code)}`);
  }

  deactivate({ handle }: Stream): void {
    heedingLog(() => this.callDevice("deactivateStream", handle, 0, 0));
  }

  private get side(): string {
    return this.direction === RX ? "receive" : "transmit";
  }

  private names(name: DeviceCall): string[] {
    const length = [0];
    return strings(this.call(name, length), length[0]!);
  }
}

/** A driver that logs an error has failed, whatever it returns. */
function heedingLog<Result>(call: () => Result): Result {
  nativeLink().takeLoggedError();
  const result = call();
  const error = nativeLink().takeLoggedError();
  if (error !== null) throw soapyFault(error);
  return result;
}

/** The driver's spelling of a name. */
export function requireOneOf(what: string, given: string, names: readonly string[]): string {
  const name = names.find((each) => each.toLowerCase() === given.toLowerCase());
  if (name !== undefined) return name;
  const fix = names.length === 0 ? "It has none to choose from." : printable(suggestion(given, names));
  throw new DriverError("usage", `This radio has no ${what} ${quoted(given)}.`, fix);
}

function requireWithin(
  what: string,
  value: number,
  possible: readonly Range[],
  format: (value: number) => string,
): void {
  if (isWithin(value, possible)) return;
  const choices = possible.map((range) => [...new Set(range)].map(format).join(" to "));
  const fix = choices.length === 0 ? "Its driver offers no choice." : `Use ${choices.join(", or ")}.`;
  throw new DriverError("usage", `This radio cannot ${what}.`, fix);
}

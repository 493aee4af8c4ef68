import koffi from "koffi";
import { messageOf } from "../../../runtime/errors.js";
import type { SharedLibrary } from "../../../runtime/native.js";
import { printable } from "../../../runtime/printable.js";
import { DriverError } from "../../driver-error.js";
import type { Pointer } from "../../foreign-calls.js";
import type { Range } from "../../profile.js";
import { soapyFault } from "../fault.js";
import { nativeLink } from "../link.js";
import type { Args } from "../settings.js";

export const [TX, RX] = [0, 1] as const;
export type Direction = typeof TX | typeof RX;
export const FLAGS = { endBurst: 2, hasTime: 4 } as const;
export const CODES = {
  timeout: -1,
  streamError: -2,
  notSupported: -5,
  timeError: -6,
  underflow: -7,
} as const;

/** Between 0.7 and these, `setupStream` changed its arguments and kept its name. */
const KNOWN_ABIS = ["0.8", "0.8-2", "0.8-3"];

koffi.struct("Kwargs", { size: "size_t", keys: "char **", vals: "char **" });
const FOUND_KWARGS = koffi.struct("FoundKwargs", { size: "size_t", keys: "void *", vals: "void *" });
const RANGE = koffi.struct("Range", { minimum: "double", maximum: "double", step: "double" });
type FoundKwargs = { size: number; keys: Pointer; vals: Pointer };
export type CRange = { minimum: number; maximum: number };

/** Each is `SoapySDRDevice_NAME`, with its result and what follows the device. `PATH` is direction and channel. */
const DEVICE_CALLS = {
  unmake: "int ()",
  getNumChannels: "size_t (int)",
  listClockSources: "void * (LENGTH)",
  setClockSource: "int (str)",
  hasHardwareTime: "bool (str)",
  getHardwareTime: "int64_t (str)",
  writeSetting: "int (str, str)",
  writeChannelSetting: "int (PATH, str, str)",
  getFullDuplex: "bool (PATH)",
  getNativeStreamFormat: "str (PATH, _Out_ double *)",
  listAntennas: "void * (PATH, LENGTH)",
  setAntenna: "int (PATH, str)",
  listGains: "void * (PATH, LENGTH)",
  hasGainMode: "bool (PATH)",
  setGainMode: "int (PATH, bool)",
  getGainRange: "Range (PATH)",
  setGain: "int (PATH, double)",
  getGainElementRange: "Range (PATH, str)",
  getGainElement: "double (PATH, str)",
  setGainElement: "int (PATH, str, double)",
  getFrequencyRange: "void * (PATH, LENGTH)",
  setFrequency: "int (PATH, double, Kwargs *)",
  getSampleRateRange: "void * (PATH, LENGTH)",
  setSampleRate: "int (PATH, double)",
  getSampleRate: "double (PATH)",
  getBandwidthRange: "void * (PATH, LENGTH)",
  setBandwidth: "int (PATH, double)",
  setupStream: "void * (int, str, size_t *, size_t, Kwargs *)",
  closeStream: "int (void *)",
  getStreamMTU: "size_t (void *)",
  activateStream: "int (void *, int, int64_t, size_t)",
  deactivateStream: "int (void *, int, int64_t)",
  writeStream: "int (void *, void **, size_t, _Inout_ int *, int64_t, long)",
  readStreamStatus: "int (void *, _Out_ size_t *, _Inout_ int *, _Out_ int64_t *, long)",
} as const;
export type DeviceCall = keyof typeof DEVICE_CALLS;
type Foreign = (...args: unknown[]) => unknown;

/** libSoapySDR. What it returns is never freed: a host opens one device once, and ends. */
export class Library {
  readonly description: string;
  readonly readStream: Pointer;
  private readonly loaded = load();
  private readonly calls = new Map<DeviceCall, Foreign>();
  private readonly lastStatus: () => number;
  private readonly lastError: () => string;

  constructor() {
    const abi = this.once<string>("str SoapySDR_getABIVersion()");
    this.description = printable(`SoapySDR ${this.once<string>("str SoapySDR_getLibVersion()")}`);
    if (!KNOWN_ABIS.includes(abi)) {
      const problem = `${this.description} has the ABI ${printable(abi)}, and sassd knows only ${KNOWN_ABIS.join(", ")}.`;
      throw new DriverError("setup", problem, installAdvice());
    }
    for (const [name, signature] of Object.entries(DEVICE_CALLS)) {
      const [result, ...rest] = signature.replace("PATH", "int, size_t").split(/ ?[(),] ?/);
      const parameters = ["void *", ...rest.filter(Boolean)].join(", ").replace("LENGTH", "_Out_ size_t *");
      const prototype = `${result} SoapySDRDevice_${name}(${parameters})`;
      this.calls.set(name as DeviceCall, this.loaded.func(prototype) as Foreign);
    }
    this.lastStatus = this.loaded.func("int SoapySDRDevice_lastStatus()") as () => number;
    this.lastError = this.loaded.func("str SoapySDRDevice_lastError()") as () => string;
    this.readStream = this.loaded.symbol("SoapySDRDevice_readStream") as Pointer;
    this.once("void SoapySDR_registerLogHandler(void *)", nativeLink().logHandler());
  }

  /** A result alone does not show that the driver threw: a question then answers yes. */
  call<Result>(name: DeviceCall, device: Pointer, ...args: unknown[]): Result {
    const result = this.calls.get(name)!(device, ...args) as Result;
    if (this.lastStatus() !== 0) throw soapyFault(`${name}: ${this.lastError()}`);
    return result;
  }

  /** Loads the modules. Gives each driver's name, with the reason if it cannot be used. */
  drivers(): Args {
    const length = [0];
    const paths = strings(this.once("void *SoapySDR_listModules(_Out_ size_t *)", length), length[0]!);
    const drivers: Record<string, string> = {};
    for (const path of paths) {
      const error = this.once<string>("str SoapySDR_loadModule(str)", path);
      if (error !== "") drivers[path] = error;
      else Object.assign(drivers, argsOf(this.once("FoundKwargs SoapySDR_getLoaderResult(str)", path)));
    }
    return drivers;
  }

  enumerate(args: Args): Args[] {
    const length = [0];
    const prototype = "void *SoapySDRDevice_enumerate(Kwargs *, _Out_ size_t *)";
    const list = this.once<Pointer>(prototype, kwargsOf(args), length);
    return listAt<FoundKwargs>(list, FOUND_KWARGS, length[0]!).map(argsOf);
  }

  make(args: Args): Pointer {
    const device = this.once<Pointer | null>("void *SoapySDRDevice_make(Kwargs *)", kwargsOf(args));
    if (device !== null) return device;
    const problem = `The SoapySDR radio could not be opened (${printable(this.lastError())}).`;
    throw new DriverError("radio", problem, "Stop any other program that uses it, and check ARGS.");
  }

  private once<Result>(prototype: string, ...args: unknown[]): Result {
    return (this.loaded.func(prototype) as Foreign)(...args) as Result;
  }
}

export function kwargsOf(args: Args): object {
  return { size: Object.keys(args).length, keys: Object.keys(args), vals: Object.values(args) };
}

function argsOf({ size, keys, vals }: FoundKwargs): Args {
  const values = strings(vals, size);
  return Object.fromEntries(strings(keys, size).map((key, index) => [key, values[index]!]));
}

export function strings(list: Pointer, length: number): string[] {
  return listAt<string>(list, "str", length);
}

export function ranges(list: Pointer, length: number): Range[] {
  return listAt<CRange>(list, RANGE, length).map(({ minimum, maximum }) => [minimum, maximum]);
}

function listAt<Item>(list: Pointer, type: string | typeof RANGE, length: number): Item[] {
  return length === 0 ? [] : (koffi.decode(list, type, length) as Item[]);
}

function load(): SharedLibrary {
  const versions = [...KNOWN_ABIS, "0.7", "0.6"];
  const folders = ["", "/opt/homebrew/lib/", "/usr/local/lib/", "/opt/local/lib/"];
  const usualNames =
    process.platform === "darwin"
      ? folders.map((folder) => `${folder}libSoapySDR.dylib`)
      : [...versions.map((version) => `libSoapySDR.so.${version}`), "libSoapySDR.so"];
  let cause: string | undefined;
  for (const name of process.env.SASS_SOAPY_LIBRARY ? [process.env.SASS_SOAPY_LIBRARY] : usualNames) {
    try {
      return koffi.load(name);
    } catch (error) {
      cause ??= messageOf(error).replace("Failed to load shared library: ", "");
    }
  }
  throw new DriverError("setup", `libSoapySDR could not be loaded (${printable(cause!)}).`, installAdvice());
}

function installAdvice(): string {
  return process.platform === "darwin"
    ? "Install release 0.8 with: brew install soapysdr"
    : "Install release 0.8 with: sudo apt-get install --no-install-recommends libsoapysdr0.8";
}

import koffi from "koffi";
import { nativeBinding } from "../runtime/native.js";
import type { Samples } from "../runtime/samples.js";
import type { CustomEnvironment, Path } from "./environment.js";

export type Handle = bigint;

/** These follow native/air/air.h. */
export const NAME_BYTES = 48;
export const TEXT_BYTES = 512;
export const MAX_USERS = 128;
export const LOG_ENTRIES = 8192;
export const PERIOD_SEARCH_BYTES = 40;
export const MAX_PATHS = 12;
export const WAVEFORMS = { noise: 0, tone: 1, replay: 2 } as const;

export interface Tuning {
  readonly centreHz: number;
  readonly sampleRateHz: number;
  readonly ppm: number;
  readonly gainDb: number;
  readonly pathLossDb: number;
}

export interface NativeUser {
  readonly centreHz: number;
  readonly bandwidthHz: number;
  readonly levelDb: number;
  readonly startMs: number;
  readonly endMs: number;
  readonly busyMs: number;
  readonly meanIdleMs: number;
  readonly seed: number;
  readonly replayCount: number;
  readonly waveform: number;
  readonly heardBy: string;
  readonly replayPath: string;
}

export interface NativeEnvironment extends Required<Omit<CustomEnvironment, "like" | "paths">> {
  readonly speedKmh: number;
  readonly pathCount: number;
  readonly paths: readonly Required<Path>[];
}

/** A burst as it went on the air. Times are those of the air's clock. */
export interface Emission {
  readonly startMs: number;
  readonly endMs: number;
  /** As tuned. */
  readonly centreHz: number;
  /** The mean frequency, measured from the samples, with the crystal's error. */
  readonly signalHz: number;
  readonly sampleRateHz: number;
  /** Over the noise in 250 kHz, before the receiver's path loss. */
  readonly snrDb: number;
  readonly transmitter: string;
}

/** Time in transmit mode, during which the carrier leaks. `endMs` is Infinity while it lasts. */
export interface TransmitPeriod {
  readonly startMs: number;
  readonly endMs: number;
  readonly centreHz: number;
  readonly transmitter: string;
}

export type LogReader<Entry> = (air: Handle, number: number, into: Partial<Entry>) => number;
type Opener = (path: string | null, error: Buffer, errorBytes: number) => Handle | null;
type PeriodFinder = (
  user: NativeUser,
  search: Uint8Array,
  fromMs: number,
  toMs: number,
  into: Float64Array,
  most: number,
) => number;
type Buffered = [format: number, samples: Samples, count: number];
type Renderer = (receiver: Handle, tuning: Tuning, startMs: number, ...into: Buffered) => void;
type Fader = (
  ...given: [NativeEnvironment, Tuning, seed: number, format: number, Samples, Float32Array, number]
) => number;
type EnvironmentReader = (number: number, into: Partial<NativeEnvironment>) => string | null;
type Parameter = Parameters<typeof koffi.out>[0];

export const nativeAir = nativeBinding("air", (library) => {
  const doubles = (...names: string[]): object => Object.fromEntries(names.map((name) => [name, "double"]));
  const name = koffi.array("char", NAME_BYTES, "String");
  const text = koffi.array("char", TEXT_BYTES, "String");
  const tuning = koffi.pointer(
    koffi.struct({ ...doubles("centreHz", "sampleRateHz", "ppm", "gainDb", "pathLossDb") }),
  );
  const user = koffi.pointer(
    koffi.struct({
      ...doubles("centreHz", "bandwidthHz", "levelDb", "startMs", "endMs", "busyMs", "meanIdleMs"),
      seed: "uint64_t",
      replayCount: "uint64_t",
      waveform: "int32_t",
      heardBy: text,
      replayPath: text,
    }),
  );
  const emission = koffi.struct({
    ...doubles("startMs", "endMs", "centreHz", "signalHz", "sampleRateHz", "snrDb"),
    transmitter: name,
  });
  const period = koffi.struct({ ...doubles("startMs", "endMs", "centreHz"), transmitter: name });
  const environment = koffi.struct({
    ...doubles("speedKmh", "linewidthHz", "imageDbc", "spurDb", "spurSpacingHz", "warmUpPpm", "saturationDb"),
    pathCount: "uint32_t",
    paths: koffi.array(koffi.struct({ ...doubles("delayUs", "powerDb", "directShare") }), MAX_PATHS),
  });
  const place = koffi.pointer(environment);
  const [air, radio, data, ms] = ["void *", "void *", "void *", "double"];
  const bind = <Call>(name: string, result: string, ...parameters: Parameter[]): Call =>
    library.func(`sass_air_${name}`, result, parameters) as Call;
  type Does<Arguments extends unknown[], Result = void> = (handle: Handle, ...rest: Arguments) => Result;
  const buffered = ["int", data, "size_t"];
  const into = (entry: typeof period): Parameter => koffi.out(koffi.pointer(entry));

  return {
    open: bind<Opener>("open", air, "str", data, "size_t"),
    close: bind<Does<[]>>("close", "void", air),
    openTransmitter: bind<Does<[name: string], Handle>>("transmitter_open", radio, air, "str"),
    closeTransmitter: bind<Does<[]>>("transmitter_close", "void", radio),
    transmitOn: bind<Does<[Tuning, timeMs: number]>>("transmit_on", "void", radio, tuning, ms),
    transmitOff: bind<Does<[timeMs: number]>>("transmit_off", "void", radio, ms),
    beginEmission: bind<Does<[startMs: number]>>("emission_begin", "void", radio, ms),
    append: bind<Does<Buffered>>("emission_append_as", "void", radio, ...buffered),
    openReceiver: bind<Does<[string, seed: number], Handle>>("receiver_open", radio, air, "str", "uint64"),
    closeReceiver: bind<Does<[]>>("receiver_close", "void", radio),
    render: bind<Renderer>("render_as", ms, radio, tuning, ms, ...buffered),
    renderUsers: bind<Renderer>("render_users", "void", radio, tuning, ms, ...buffered),
    environment: bind<EnvironmentReader>("environment", "str", "int", into(environment)),
    placeReceiver: bind<Does<[NativeEnvironment]>>("receiver_place", "void", radio, place),
    fade: bind<Fader>("fade", "int", place, tuning, "uint64", "int", data, data, "size_t"),
    addUser: bind<Does<[NativeUser], number>>("user_add", "int", air, user),
    removeUser: bind<Does<[index: number]>>("user_remove", "void", air, "int"),
    userPeriods: bind<PeriodFinder>("user_periods", "size_t", user, data, ms, ms, data, "size_t"),
    emissionCount: bind<Does<[], number>>("emission_count", "uint64", air),
    getEmission: bind<LogReader<Emission>>("emission_get", "int", air, "uint64", into(emission)),
    periodCount: bind<Does<[], number>>("transmit_period_count", "uint64", air),
    getPeriod: bind<LogReader<TransmitPeriod>>("transmit_period_get", "int", air, "uint64", into(period)),
  };
});

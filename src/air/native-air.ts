import koffi from "koffi";
import { nativeBinding } from "../runtime/native.js";

export type Handle = bigint;

/** These follow native/air/air.h. */
export const NAME_BYTES = 48;
export const TEXT_BYTES = 512;
export const MAX_USERS = 128;
export const LOG_ENTRIES = 8192;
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

function doubles(...names: string[]): Record<string, string> {
  return Object.fromEntries(names.map((name) => [name, "double"]));
}

interface AirFunctions {
  open(path: string | null, error: Uint8Array, errorBytes: number): Handle | null;
  close(air: Handle): void;
  openTransmitter(air: Handle, name: string): Handle;
  closeTransmitter(transmitter: Handle): void;
  transmitOn(transmitter: Handle, tuning: Tuning, timeMs: number): void;
  transmitOff(transmitter: Handle, timeMs: number): void;
  beginEmission(transmitter: Handle, startMs: number): void;
  append(transmitter: Handle, samples: Int8Array, count: number): void;
  openReceiver(air: Handle, name: string, seed: number): Handle;
  closeReceiver(receiver: Handle): void;
  render(receiver: Handle, tuning: Tuning, startMs: number, samples: Int8Array, count: number): number;
  addUser(air: Handle, user: NativeUser): number;
  removeUser(air: Handle, index: number): void;
  userPeriods(user: NativeUser, fromMs: number, untilMs: number, into: Float64Array, most: number): number;
  emissionCount(air: Handle): number;
  getEmission(air: Handle, number: number, into: Partial<Emission>): number;
  periodCount(air: Handle): number;
  getPeriod(air: Handle, number: number, into: Partial<TransmitPeriod>): number;
}

export const nativeAir = nativeBinding("air", (library): AirFunctions => {
  const name = koffi.array("char", NAME_BYTES, "String");
  const text = koffi.array("char", TEXT_BYTES, "String");
  const tuning = koffi.pointer(
    koffi.struct(doubles("centreHz", "sampleRateHz", "ppm", "gainDb", "pathLossDb")),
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
  const emissionOut = koffi.out(koffi.pointer(emission));
  const periodOut = koffi.out(koffi.pointer(period));
  const pointer = "void *";

  return {
    open: library.func("sass_air_open", pointer, ["const char *", pointer, "size_t"]),
    close: library.func("sass_air_close", "void", [pointer]),
    openTransmitter: library.func("sass_air_transmitter_open", pointer, [pointer, "const char *"]),
    closeTransmitter: library.func("sass_air_transmitter_close", "void", [pointer]),
    transmitOn: library.func("sass_air_transmit_on", "void", [pointer, tuning, "double"]),
    transmitOff: library.func("sass_air_transmit_off", "void", [pointer, "double"]),
    beginEmission: library.func("sass_air_emission_begin", "void", [pointer, "double"]),
    append: library.func("sass_air_emission_append", "void", [pointer, pointer, "size_t"]),
    openReceiver: library.func("sass_air_receiver_open", pointer, [pointer, "const char *", "uint64_t"]),
    closeReceiver: library.func("sass_air_receiver_close", "void", [pointer]),
    render: library.func("sass_air_render", "double", [pointer, tuning, "double", pointer, "size_t"]),
    addUser: library.func("sass_air_user_add", "int", [pointer, user]),
    removeUser: library.func("sass_air_user_remove", "void", [pointer, "int"]),
    userPeriods: library.func("sass_air_user_periods", "size_t", [
      user,
      "double",
      "double",
      pointer,
      "size_t",
    ]),
    emissionCount: library.func("sass_air_emission_count", "uint64_t", [pointer]),
    getEmission: library.func("sass_air_emission_get", "int", [pointer, "uint64_t", emissionOut]),
    periodCount: library.func("sass_air_transmit_period_count", "uint64_t", [pointer]),
    getPeriod: library.func("sass_air_transmit_period_get", "int", [pointer, "uint64_t", periodOut]),
  };
});

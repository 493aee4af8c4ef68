import koffi from "koffi";
import { nativeBinding } from "../../runtime/native.js";
import type { Foreign, Pointer } from "../foreign-calls.js";
import type { Libhackrf } from "./libhackrf.js";

// The binding of native/radios/hackrf_port.h, which explains each call. Orders here follow that file.

const FUNCTION_NAMES = [
  "set_freq",
  "set_amp_enable",
  "set_antenna_enable",
  "start_rx",
  "stop_rx",
  "enable_tx_flush",
  "start_tx",
  "stop_tx",
  "get_m0_state",
  "is_streaming",
  "close",
  "set_transceiver_mode",
];

export const BURST_OUTCOMES = ["sent", "late", "cancelled", "not-flushed", "cut"] as const;

export interface PortReport {
  failedCall: string | null;
  errorCode: number;
  byteCount: number;
  shortfallCount: number;
  burstOutcome: number;
  startedMs: number;
  startDelayMs: number;
  takenBytes: number;
}

export interface BurstPlan {
  readonly frequencyHz: number;
  readonly startMs: number;
  readonly latestStartMs: number;
  readonly durationMs: number;
  readonly transferCount: number;
  readonly amplifier: boolean;
  readonly startDelayMs: number;
  readonly source: Pointer | null;
}

export function functionTable(library: Libhackrf): (Pointer | null)[] {
  return FUNCTION_NAMES.map((name) => library.addressOf(`hackrf_${name}`));
}

export const nativePort = nativeBinding("radios", (library) => {
  const report = koffi.out(
    koffi.pointer(
      koffi.struct({
        failedCall: "const char *",
        errorCode: "int",
        byteCount: "uint32_t",
        shortfallCount: "uint32_t",
        burstOutcome: "int",
        startedMs: "double",
        startDelayMs: "double",
        takenBytes: "double",
      }),
    ),
  );
  const plan = koffi.pointer(
    koffi.struct({
      frequencyHz: "double",
      startMs: "double",
      latestStartMs: "double",
      durationMs: "double",
      transferCount: "uint32_t",
      amplifier: "bool",
      startDelayMs: "double",
      source: "void *",
    }),
  );
  return {
    create: library.func("void *port_create(void **, void *, void *, bool)") as Foreign<
      [functions: (Pointer | null)[], device: Pointer, ring: Pointer, biasTee: boolean],
      Pointer | null
    >,
    close: library.func("void port_close(void *)") as Foreign<[Pointer], void>,
    free: library.func("void port_free(void *)") as Foreign<[Pointer], void>,
    startRx: library.func("port_start_rx", "void", [
      "void *",
      "double",
      "bool",
      "double",
      "double",
      report,
    ]) as Foreign<
      [Pointer, frequencyHz: number, amplifier: boolean, startMs: number, bytesPerMs: number, PortReport],
      void
    >,
    stopRx: library.func("port_stop_rx", "void", ["void *", report]) as Foreign<[Pointer, PortReport], void>,
    tuneAndCount: library.func("port_tune_and_count", "void", ["void *", "double", report]) as Foreign<
      [Pointer, frequencyHz: number, PortReport],
      void
    >,
    isStreaming: library.func("bool port_is_streaming(void *)") as Foreign<[Pointer], boolean>,
    transmit: library.func("port_transmit", "void", ["void *", "void *", "size_t", plan, report]) as Foreign<
      [Pointer, samples: Int8Array, length: number, BurstPlan, PortReport],
      void
    >,
    followStream: library.func("void port_follow_stream(void *, double, void *)") as Foreign<
      [Pointer, endByte: number, takenAndStarted: Float64Array],
      void
    >,
    cancel: library.func("void port_cancel(void *)") as Foreign<[Pointer], void>,
    silence: library.func("bool port_silence(void *)") as Foreign<[Pointer], boolean>,
  };
});

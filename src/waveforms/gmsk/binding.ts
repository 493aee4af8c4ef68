import koffi from "koffi";
import type { Samples } from "../../runtime/samples.js";
import { nativeBinding } from "../../runtime/native.js";

/** The structs and functions of native/waveforms/gmsk/modem.h. */

export interface BurstReport {
  startSample: number;
  sampleCount: number;
  snrDb: number;
  levelDbfs: number;
  carrierOffsetHz: number;
  offsetIndex: number;
  byteCount: number;
}

export interface DemodulatorStatus {
  detected: number;
  headerValid: number;
  crcValid: number;
  receiving: boolean;
}

export type DemodulatorHandle = bigint;

interface ModemLibrary {
  modulate(
    bytes: Uint8Array,
    byteCount: number,
    sampleRateHz: number,
    offsetHz: number,
    samples: Samples,
    sampleCount: number,
    format: number,
  ): boolean;
  create(sampleRateHz: number): DemodulatorHandle | null;
  destroy(handle: DemodulatorHandle): void;
  reset(handle: DemodulatorHandle, offsetsHz: Float64Array, count: number): boolean;
  push(handle: DemodulatorHandle, samples: Samples, count: number, format: number): number;
  flush(handle: DemodulatorHandle): number;
  take(handle: DemodulatorHandle, report: Partial<BurstReport>, bytes: Uint8Array): void;
  readStatus(handle: DemodulatorHandle, status: DemodulatorStatus): void;
}

export const modemLibrary = nativeBinding("waveforms/gmsk", (library): ModemLibrary => {
  const report = koffi.struct({
    startSample: "double",
    sampleCount: "double",
    snrDb: "double",
    levelDbfs: "double",
    carrierOffsetHz: "double",
    offsetIndex: "uint32_t",
    byteCount: "uint32_t",
  });
  const status = koffi.struct({
    detected: "double",
    headerValid: "double",
    crcValid: "double",
    receiving: "bool",
  });
  return {
    modulate: library.func("bool modem_modulate(const void *, size_t, double, double, void *, size_t, int)"),
    create: library.func("void *demodulator_create(double)"),
    destroy: library.func("void demodulator_destroy(void *)"),
    reset: library.func("bool demodulator_reset(void *, const double *, size_t)"),
    push: library.func("size_t demodulator_push(void *, const void *, size_t, int)"),
    flush: library.func("size_t demodulator_flush(void *)"),
    take: library.func("demodulator_take", "void", ["void *", koffi.out(koffi.pointer(report)), "void *"]),
    readStatus: library.func("demodulator_read_status", "void", ["void *", koffi.out(koffi.pointer(status))]),
  };
});

export function outOfMemory(): Error {
  return new Error("The modem could not allocate memory.");
}

import koffi from "koffi";
import { nativeBinding } from "../../runtime/native.js";
import type { Samples } from "../../runtime/samples.js";

/** The structs and functions of native/waveforms/ofdm/modem.h. */

export const NATIVE_LIBRARY = "waveforms/ofdm";

export interface BurstReport {
  startSample: number;
  sampleCount: number;
  snrDb: number;
  levelDbfs: number;
  carrierOffsetHz: number;
  effectiveSnrDb: number;
  delaySpreadUs: number;
  fadingHz: number;
  offsetIndex: number;
  rung: number;
  byteCount: number;
  pointCount: number;
  bodyLost: boolean;
  points: Float32Array;
}

export interface Status {
  detected: number;
  headerValid: number;
  crcValid: number;
  receiving: boolean;
}

type Burst = [bytes: Uint8Array, byteCount: number, rung: number, widthHz: number];
type Output = [sampleRateHz: number, offsetHz: number, samples: Samples, count: number, format: number];

interface OfdmLibrary {
  modulate(...call: [...Burst, ...Output]): boolean;
  create(sampleRateHz: number, widthHz: number, pullInHz: number): bigint | null;
  destroy(handle: bigint): void;
  reset(handle: bigint, offsetsHz: Float64Array, count: number): boolean;
  push(handle: bigint, samples: Samples, count: number, format: number): number;
  flush(handle: bigint): number;
  peek(handle: bigint, report: Partial<BurstReport>): void;
  take(handle: bigint, bytes: Uint8Array): void;
  readStatus(handle: bigint, status: Status): void;
}

const fields = (type: string, names: string): Record<string, string> =>
  Object.fromEntries(names.split(" ").map((name) => [name, type]));

export const ofdmLibrary = nativeBinding(NATIVE_LIBRARY, (library): OfdmLibrary => {
  const report = koffi.struct({
    ...fields("double", "startSample sampleCount snrDb levelDbfs carrierOffsetHz"),
    ...fields("double", "effectiveSnrDb delaySpreadUs fadingHz"),
    ...fields("uint32_t", "offsetIndex rung byteCount pointCount"),
    bodyLost: "bool",
    points: koffi.array("float", 512, "Typed"),
  });
  const status = koffi.struct({ ...fields("double", "detected headerValid crcValid"), receiving: "bool" });
  return {
    modulate: library.func(
      "bool ofdm_modulate(const void *, size_t, size_t, double, double, double, void *, size_t, int)",
    ),
    create: library.func("void *ofdm_create(double, double, double)"),
    destroy: library.func("void ofdm_destroy(void *)"),
    reset: library.func("bool ofdm_reset(void *, const double *, size_t)"),
    push: library.func("size_t ofdm_push(void *, const void *, size_t, int)"),
    flush: library.func("size_t ofdm_flush(void *)"),
    peek: library.func("ofdm_peek", "void", ["void *", koffi.out(koffi.pointer(report))]),
    take: library.func("void ofdm_take(void *, void *)"),
    readStatus: library.func("ofdm_read_status", "void", ["void *", koffi.out(koffi.pointer(status))]),
  };
});

export function outOfMemory(): never {
  throw new Error("The fast modem could not allocate memory.");
}

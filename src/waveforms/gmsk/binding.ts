import koffi from "koffi";
import { nativeBinding } from "../../runtime/native.js";

const doubles = (...names: string[]): Record<string, string> =>
  Object.fromEntries(names.map((name) => [name, "double"]));

/** The structs and functions of native/waveforms/gmsk/modem.h. */
export const modemLibrary = nativeBinding("waveforms/gmsk", (library) => {
  const report = koffi.struct({
    ...doubles(
      "startSample",
      "sampleCount",
      "snrDb",
      "levelDbfs",
      "carrierOffsetHz",
      "delaySpreadUs",
      "fadingHz",
    ),
    offsetIndex: "uint32_t",
    byteCount: "uint32_t",
  });
  const status = koffi.struct({ ...doubles("detected", "headerValid", "crcValid"), receiving: "bool" });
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

export function allocated<T>(result: T): T {
  if (result) return result;
  throw new Error("The modem could not allocate memory.");
}

import { nativeBinding } from "../runtime/native.js";
import type { Foreign, Pointer } from "./foreign-calls.js";

/** The binding of native/radios/ring.h, which explains each call. */
export const nativeRing = nativeBinding("radios", (library) => ({
  create: library.func("void *ring_create(size_t)") as Foreign<[number], Pointer | null>,
  free: library.func("void ring_free(void *)") as Foreign<[Pointer], void>,
  restart: library.func("void ring_restart(void *)") as Foreign<[Pointer], void>,
  end: library.func("void ring_end(void *)") as Foreign<[Pointer], void>,
  write: library.func("void ring_write(void *, const void *, size_t, bool)") as Foreign<
    [ring: Pointer, bytes: Uint8Array | Int8Array, length: number, isUnsigned: boolean],
    void
  >,
  wait: library.func("bool ring_wait(void *, double, double)") as Foreign<
    [ring: Pointer, endByte: number, deadlineMs: number],
    boolean
  >,
  takeArrivals: library.func("int ring_take_arrivals(void *, void *)") as Foreign<[Pointer, Float64Array]>,
  copy: library.func("bool ring_copy(void *, double, void *, size_t)") as Foreign<
    [ring: Pointer, startByte: number, output: Int8Array, length: number],
    boolean
  >,
}));

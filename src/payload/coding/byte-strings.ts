// Whole strings of bytes in GF(256). A burst can hold hundreds of kilobytes, so the loop is in C.
import { nativeBinding } from "../../runtime/native.js";

type Kernel = (target: Uint8Array, source: Uint8Array, count: number, factor: number) => void;

/** Its first call may run the compiler, so whatever runs in a slot calls it beforehand. */
export const loadKernel = nativeBinding(
  "payload",
  (library) =>
    library.func(
      "void galois_add_scaled(uint8_t *target, const uint8_t *source, size_t count, uint8_t factor)",
    ) as Kernel,
);

/** target + factor * source, the shorter padded with zeros. Changes `target` in place if it is long enough. */
export function addScaled(target: Uint8Array, source: Uint8Array, factor: number): Uint8Array {
  let sum = target;
  if (source.length > target.length) {
    sum = new Uint8Array(source.length);
    sum.set(target);
  }
  loadKernel()(sum, source, source.length, factor);
  return sum;
}

export function scaled(source: Uint8Array, factor: number): Uint8Array {
  return addScaled(new Uint8Array(source.length), source, factor);
}

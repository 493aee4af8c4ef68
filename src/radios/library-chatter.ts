import { nativeBinding } from "../runtime/native.js";
import type { Foreign } from "./foreign-calls.js";

const native = nativeBinding("radios", (library) => ({
  capture: library.func("void chatter_capture()") as Foreign<[], void>,
  take: library.func("size_t chatter_take(void *output, size_t capacity)") as Foreign<[Buffer, number]>,
}));

const text = Buffer.alloc(4096);

/** From now on, keeps what C libraries print from other threads off standard error. Forgets what was kept. */
export function captureChatter(): void {
  native().capture();
  takeChatter();
}

/** The distinct lines that the libraries printed since the last call. */
export function takeChatter(): string[] {
  const lines = text.toString("latin1", 0, native().take(text, text.length)).split("\n");
  return [...new Set(lines.map((line) => line.trim()).filter((line) => line !== ""))];
}

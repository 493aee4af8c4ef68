import koffi from "koffi";
import { buildNative } from "./native-build.js";

export type SharedLibrary = ReturnType<typeof koffi.load>;

/** Returns a getter that builds, loads and binds one of our C libraries at its first call. */
export function nativeBinding<T>(library: string, bind: (loaded: SharedLibrary) => T): () => T {
  let binding: T | undefined;
  return () => (binding ??= bind(koffi.load(buildNative(library))));
}

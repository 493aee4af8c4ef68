import { nativeBinding } from "../runtime/native.js";

const load = nativeBinding("daemon", (library) => library.func("void sass_raise_priority()") as () => void);

/** A burst has a few milliseconds in which to start, which is less than another process's time slice. */
export function raisePriority(): void {
  load()();
}

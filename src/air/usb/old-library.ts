import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import koffi from "koffi";
import { SassError } from "../../runtime/errors.js";

const FILE_NAME = "libhackrf.so.0";
/** Some of what release 2022.09.1 added. */
const NEWER_FUNCTIONS = /hackrf_(enable_tx_flush|get_m0_state|set_tx_underrun_limit|set_rx_overrun_limit)\0/g;

/** Copies the system's libhackrf into a folder, with its newer functions renamed and an older release number. */
export function writeOldLibhackrf(folder: string): void {
  try {
    koffi.load(FILE_NAME);
  } catch {
    throw new SassError(
      "setup",
      "An old libhackrf is made from the installed one. Install it with: sudo apt-get install hackrf",
    );
  }
  const path = /\/.*\/libhackrf\.so.*/.exec(readFileSync("/proc/self/maps", "utf8"))![0];
  const aged = readFileSync(path, "latin1")
    .replace(NEWER_FUNCTIONS, (name) => name.toUpperCase())
    .replace(/20\d\d\.\d\d\.\d\0/g, "2021.03.1\0");
  writeFileSync(join(folder, FILE_NAME), aged, "latin1");
}

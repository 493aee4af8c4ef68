import koffi from "koffi";
import { messageOf } from "../runtime/errors.js";
import type { SharedLibrary } from "../runtime/native.js";
import { DriverError } from "./driver-error.js";

export interface VendorLibrary {
  /** Without "lib". */
  readonly name: string;
  readonly soVersions: readonly number[];
  readonly oldestRelease: string;
  readonly debianPackage: string;
  readonly homebrewFormula: string;
}

/** Homebrew's and MacPorts' folders are not on the loader's path. */
const MACOS_FOLDERS = ["", "/opt/homebrew/lib/", "/usr/local/lib/", "/opt/local/lib/"];

function fileNames({ name, soVersions }: VendorLibrary): string[] {
  if (process.platform !== "darwin") return soVersions.map((version) => `lib${name}.so.${version}`);
  return soVersions.flatMap((version) =>
    MACOS_FOLDERS.map((folder) => `${folder}lib${name}.${version}.dylib`),
  );
}

/** Loads and binds the first usable version of a library, or says how to install one. */
export function bindVendorLibrary<Binding>(
  library: VendorLibrary,
  bind: (loaded: SharedLibrary, fileName: string) => Binding,
): Binding {
  const loadErrors: string[] = [];
  let tooOld: string | undefined;
  for (const fileName of fileNames(library)) {
    let loaded: SharedLibrary;
    try {
      loaded = koffi.load(fileName);
    } catch (error) {
      loadErrors.push(messageOf(error).replace("Failed to load shared library: ", ""));
      continue;
    }
    try {
      return bind(loaded, fileName);
    } catch (error) {
      tooOld = `${fileName} is too old (${messageOf(error)}).`;
    }
  }
  const cause = tooOld ?? `lib${library.name} could not be loaded (${loadErrors[0]}).`;
  const command =
    process.platform === "darwin"
      ? `brew install ${library.homebrewFormula}`
      : `sudo apt-get install ${library.debianPackage}`;
  throw new DriverError("setup", cause, `Install release ${library.oldestRelease} or later with: ${command}`);
}

/** The text in a buffer that C filled. */
export function cString(buffer: Buffer): string {
  const end = buffer.indexOf(0);
  return buffer.toString("latin1", 0, end < 0 ? buffer.length : end);
}

export function permissionAdvice(debianPackage: string): string {
  return (
    `Install the udev rules (sudo apt-get install ${debianPackage}), join their group ` +
    "(sudo usermod -aG plugdev $USER), log in again and replug the radio."
  );
}

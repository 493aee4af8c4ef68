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
  /** The commands that get a newer one where the distribution's own package is too old. */
  readonly linuxUpgrade?: string;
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
  const wanted = `release ${library.oldestRelease} or later`;
  if (process.platform === "darwin") {
    const command = `brew ${tooOld ? "upgrade" : "install"} ${library.homebrewFormula}`;
    throw new DriverError("setup", cause, `Install ${wanted} with: ${command}`);
  }
  const fix =
    tooOld === undefined
      ? `Install ${wanted} with: sudo apt-get install ${library.debianPackage}`
      : `If this system has no package of ${wanted}, build it: ${library.linuxUpgrade ?? "see its own instructions."}`;
  throw new DriverError("setup", cause, fix);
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

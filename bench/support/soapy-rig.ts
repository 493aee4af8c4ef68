// SoapySDR with none but chosen modules: Debian's HackRF and RTL-SDR ones on the USB-level radios, and our own.
import { execFileSync } from "node:child_process";
import { createHash } from "node:crypto";
import { existsSync, mkdirSync, readdirSync, readFileSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import type { UsbDeviceSpec } from "../../src/air/usb/device.js";
import { buildNative } from "../../src/runtime/native-build.js";
import { packagePath } from "../../src/runtime/package-path.js";
import { usbRig } from "./usb-rig.js";

type Call = "open" | "set" | "tune" | "clock" | "read" | "write" | "burst";
/** The first two last until they are cleared, and the others strike once. A `burst` is a write in mid-burst. */
export type SoapyFault =
  "unplugged" | "abort-if-unplugged" | "overflow" | "underflow" | "late" | `${"crash" | "hang"}-in-${Call}`;

export type SoapyRig = ReturnType<typeof soapyRig>;
export type MockSoapyRadio = ReturnType<SoapyRig["addRadio"]>;

/** Debian's modules, as far as they are installed. */
export function debianModules(): string[] {
  const folders = ["x86_64", "aarch64"].map((machine) => `/usr/lib/${machine}-linux-gnu/SoapySDR/modules0.8`);
  const names = ["libHackRFSupport.so", "librtlsdrSupport.so"];
  return folders.flatMap((folder) => names.map((name) => join(folder, name))).filter(existsSync);
}

/** The path of native/radios/soapy/mock as a module, which is compiled first if need be. */
export function buildMockModule(): string {
  const folder = packagePath("native/radios/soapy/mock");
  const air = buildNative("air");
  const hash = createHash("sha256").update(air);
  for (const name of readdirSync(folder).sort()) hash.update(readFileSync(join(folder, name)));
  const module = packagePath(`build/soapy-mock-${hash.digest("hex").slice(0, 12)}.so`);
  if (existsSync(module)) return module;
  const flags = ["-std=c++17", "-O1", "-Wall", "-Wextra", "-shared", "-fPIC", `-I${packagePath("native")}`];
  const partial = `${module}.${process.pid}`;
  execFileSync(process.env.CXX ?? "c++", [
    ...flags,
    join(folder, "module.cpp"),
    air,
    "-lSoapySDR",
    "-o",
    partial,
  ]);
  renameSync(partial, module);
  return module;
}

/** A `usbRig` whose programs, and any process that is given its `env`, can load no other SoapySDR module. */
export function soapyRig({ devices = [] }: { devices?: readonly UsbDeviceSpec[] } = {}) {
  const modules = [buildMockModule(), ...debianModules()];
  buildNative("radios/soapy");
  const rig = usbRig({ devices });
  const [root, radios] = [join(rig.folder, "no-modules"), join(rig.folder, "radios")];
  for (const folder of [root, radios]) mkdirSync(folder);
  // The path alone would only add to the system's modules, some of which search the network.
  const confinement = { SOAPY_SDR_ROOT: root, SOAPY_SDR_PLUGIN_PATH: modules.join(":") };
  const env = Object.assign(rig.env, confinement, { SASS_SOAPY_RADIOS: radios, XDG_STATE_HOME: rig.folder });

  /** `args` are further ones of the module, such as `ppm=20`. The air knows the radio by its serial. */
  function addRadio(model: "b200" | "pluto", serial: string, args?: string) {
    const folder = join(radios, `sass_${model}-${serial}`);
    mkdirSync(folder);
    return {
      address: `soapy:driver=sass_${model},serial=${serial}${args ? `,${args}` : ""}`,
      set: (fault: SoapyFault) => writeFileSync(join(folder, fault), ""),
      clear: (fault: SoapyFault) => rmSync(join(folder, fault)),
      has: (fault: SoapyFault) => existsSync(join(folder, fault)),
      /** The values that it has been given for one thing, such as `rx-frequency`, oldest first. */
      noted(what: string): string[] {
        const log = existsSync(join(folder, "log")) ? readFileSync(join(folder, "log"), "utf8") : "";
        const rows = log.split("\n").map((line) => line.split("\t"));
        return rows.filter((row) => row[1] === what).map((row) => row[2]!.replace(/\.0+$/, ""));
      },
      isTransmitting: () =>
        rig.air
          .transmitPeriods()
          .some(({ transmitter, endMs }) => transmitter === serial && endMs === Infinity),
    };
  }

  return { ...rig, env, addRadio };
}

import { mkdtempSync, rmSync, symlinkSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { SassError } from "../../runtime/errors.js";
import { binding, buildStandIn, type BusPointer } from "./binding.js";
import { writeOldLibhackrf } from "./old-library.js";
import { isHackrf, UsbDevice, type UsbDeviceSpec } from "./device.js";

const HACKRF_SERIAL_DIGITS = 32;

function serialOf(spec: UsbDeviceSpec, index: number): string {
  if (!isHackrf(spec)) {
    // As sold, nearly all dongles have this one.
    const serial = spec.serial ?? "00000001";
    if (/^[ -~]{1,63}$/.test(serial)) return serial;
    throw new SassError("usage", "An RTL-SDR's serial is 1 to 63 ASCII characters.");
  }
  const serial = spec.serial ?? (0x5a55_0001 + index).toString(16);
  if (/^[0-9a-f]{1,32}$/.test(serial)) return serial.padStart(HACKRF_SERIAL_DIGITS, "0");
  throw new SassError("usage", "A HackRF's serial is 1 to 32 hexadecimal digits, in lower case.");
}

/**
 * Simulated HackRFs and RTL-SDRs on the mock air. A process started with `environment()` finds them in
 * place of its USB devices, through the real libhackrf and librtlsdr.
 */
export class UsbBus {
  private readonly devices: UsbDevice[] = [];
  private readonly folder: string;
  private readonly standIn: string;
  private pointer: BusPointer;
  private hasOldLibrary = false;

  constructor(airPath: string) {
    const standIn = buildStandIn();
    this.folder = mkdtempSync(join(tmpdir(), "sassd-usb-"));
    // LD_PRELOAD is split at spaces and colons, and has no way to escape them.
    this.standIn = /[ :]/.test(standIn) ? join(this.folder, "stand-in.so") : standIn;
    if (this.standIn !== standIn) symlinkSync(standIn, this.standIn);
    this.pointer = binding().open(join(this.folder, "bus"), resolve(airPath));
    if (this.pointer === null) {
      rmSync(this.folder, { recursive: true });
      throw new SassError("setup", `Cannot make a file in ${tmpdir()}. Set TMPDIR to a writable folder.`);
    }
  }

  add(spec: UsbDeviceSpec): UsbDevice {
    const serial = serialOf(spec, this.devices.length);
    const name = spec.name ?? `${spec.model}-${this.devices.length}`;
    const index = binding().add(this.openPointer(), serial, name);
    if (index < 0) throw new SassError("usage", `At most ${this.devices.length} radios can be plugged in.`);
    const device = new UsbDevice(() => this.openPointer(), index, serial, name, spec);
    this.devices.push(device);
    return device;
  }

  /** From now on, programs find a libhackrf that passes for release 2021.03.1. */
  useOldLibhackrf(): void {
    writeOldLibhackrf(this.folder);
    this.hasOldLibrary = true;
  }

  environment(base: NodeJS.ProcessEnv = process.env): NodeJS.ProcessEnv {
    return {
      ...base,
      LD_PRELOAD: base.LD_PRELOAD ? `${this.standIn}:${base.LD_PRELOAD}` : this.standIn,
      SASS_USB_BUS: join(this.folder, "bus"),
      ...(this.hasOldLibrary && {
        LD_LIBRARY_PATH: [this.folder, base.LD_LIBRARY_PATH].filter(Boolean).join(":"),
      }),
    };
  }

  /** Unplugs every radio, so that none is left leaking its carrier on the air. */
  close(): void {
    if (this.pointer === null) return;
    for (const device of this.devices) device.unplug();
    binding().close(this.pointer);
    this.pointer = null;
    rmSync(this.folder, { recursive: true, force: true });
  }

  private openPointer(): BusPointer {
    if (this.pointer === null) throw new Error("The USB bus is closed.");
    return this.pointer;
  }
}

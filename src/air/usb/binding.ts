import { SassError } from "../../runtime/errors.js";
import { buildNative } from "../../runtime/native-build.js";
import { nativeBinding } from "../../runtime/native.js";

/** A pointer to the C side's bus. */
export type BusPointer = unknown;

interface Binding {
  open(path: string, airPath: string): BusPointer;
  close(bus: BusPointer): void;
  add(bus: BusPointer, serial: string, nameOnAir: string): number;
  unplug(bus: BusPointer, index: number): void;
  get(bus: BusPointer, index: number, property: number): number;
  set(bus: BusPointer, index: number, property: number, value: number): void;
  history(bus: BusPointer, index: number, triples: Float64Array, capacity: number): number;
  /** In the order of their numbers. */
  propertyNames: readonly string[];
}

/** The path of the libusb stand-in, which is compiled first if need be. */
export function buildStandIn(): string {
  if (process.platform !== "linux") {
    throw new SassError("setup", "The USB-level radios run on Linux only. Use --radio mock instead.");
  }
  try {
    return buildNative("air/usb");
  } catch (error) {
    if (!(error instanceof SassError) || !error.message.includes("libusb-1.0/libusb.h")) throw error;
    throw new SassError(
      "setup",
      "The USB-level radios need libusb's header. Install it with: sudo apt-get install libusb-1.0-0-dev",
    );
  }
}

export const binding = nativeBinding<Binding>("air/usb", (library) => {
  const propertyName = library.func("const char *usb_property_name(int)") as (id: number) => string | null;
  const propertyNames: string[] = [];
  for (let name = propertyName(0); name !== null; name = propertyName(propertyNames.length)) {
    propertyNames.push(name);
  }
  return {
    open: library.func("void *usb_bus_open(const char *, const char *)"),
    close: library.func("void usb_bus_close(void *)"),
    add: library.func("int usb_bus_add(void *, const char *, const char *)"),
    unplug: library.func("void usb_bus_unplug(void *, int)"),
    get: library.func("double usb_bus_get(void *, int, int)"),
    set: library.func("void usb_bus_set(void *, int, int, double)"),
    history: library.func("int usb_bus_history(void *, int, double *, int)"),
    propertyNames,
  };
});

import type { SharedLibrary } from "../../runtime/native.js";
import type { Foreign, Pointer } from "../foreign-calls.js";
import { bindVendorLibrary } from "../vendor-library.js";

type Device = Pointer;

/** By the number that `get_tuner_type` gives. */
export const TUNER_NAMES = ["unknown", "E4000", "FC0012", "FC0013", "FC2580", "R820T", "R828D"] as const;

/**
 * librtlsdr's functions under their own names, less `rtlsdr_`. Most return 0 or a negative error.
 * They block, and the library has no locks: call them through `.async`, one at a time.
 * `set_offset_tuning` is left out, because in the RTL-SDR Blog fork it switches the bias tee.
 */
export interface Librtlsdr {
  readonly fileName: string;
  /** The address of an exported function, for C code to call, as `rtlsdr_read_async` must be. */
  addressOf(name: string): Pointer;
  readonly get_device_count: Foreign<[]>;
  /** Each buffer takes 256 bytes. */
  readonly get_device_usb_strings: Foreign<[index: number, maker: Buffer, product: Buffer, serial: Buffer]>;
  readonly open: Foreign<[device: [Device | null], index: number]>;
  readonly close: Foreign<[Device]>;
  readonly get_tuner_type: Foreign<[Device]>;
  readonly get_xtal_freq: Foreign<[Device, demodulatorHz: [number], tunerHz: [number]]>;
  /** Returns their number; with null, only that. */
  readonly get_tuner_gains: Foreign<[Device, tenthsOfDb: Int32Array | null]>;
  readonly set_center_freq: Foreign<[Device, frequencyHz: number]>;
  /** Returns -2 for an unchanged value. */
  readonly set_freq_correction: Foreign<[Device, ppm: number]>;
  readonly set_sample_rate: Foreign<[Device, rateHz: number]>;
  readonly set_tuner_gain_mode: Foreign<[Device, manual: number]>;
  readonly set_tuner_gain: Foreign<[Device, tenthsOfDb: number]>;
  readonly set_agc_mode: Foreign<[Device, on: number]>;
  readonly set_bias_tee: Foreign<[Device, on: number]>;
  readonly reset_buffer: Foreign<[Device]>;
}

function bind(library: SharedLibrary, fileName: string): Librtlsdr {
  return {
    fileName,
    addressOf: (name) => library.symbol(name) as Pointer,
    get_device_count: library.func("uint32_t rtlsdr_get_device_count()"),
    get_device_usb_strings: library.func(
      "int rtlsdr_get_device_usb_strings(uint32_t, void *, void *, void *)",
    ),
    open: library.func("int rtlsdr_open(_Out_ void **, uint32_t)"),
    close: library.func("int rtlsdr_close(void *)"),
    get_tuner_type: library.func("int rtlsdr_get_tuner_type(void *)"),
    get_xtal_freq: library.func("int rtlsdr_get_xtal_freq(void *, _Out_ uint32_t *, _Out_ uint32_t *)"),
    get_tuner_gains: library.func("int rtlsdr_get_tuner_gains(void *, void *)"),
    set_center_freq: library.func("int rtlsdr_set_center_freq(void *, uint32_t)"),
    set_freq_correction: library.func("int rtlsdr_set_freq_correction(void *, int)"),
    set_sample_rate: library.func("int rtlsdr_set_sample_rate(void *, uint32_t)"),
    set_tuner_gain_mode: library.func("int rtlsdr_set_tuner_gain_mode(void *, int)"),
    set_tuner_gain: library.func("int rtlsdr_set_tuner_gain(void *, int)"),
    set_agc_mode: library.func("int rtlsdr_set_agc_mode(void *, int)"),
    set_bias_tee: library.func("int rtlsdr_set_bias_tee(void *, int)"),
    reset_buffer: library.func("int rtlsdr_reset_buffer(void *)"),
  };
}

let binding: Librtlsdr | undefined;

/** Loads the system's librtlsdr, once. Throws kind `setup` if it is missing or too old. */
export function librtlsdr(): Librtlsdr {
  binding ??= bindVendorLibrary(
    {
      name: "rtlsdr",
      // Only releases 2.0.0 and 2.0.1 are named .so.2.
      soVersions: [0, 2],
      oldestRelease: "0.6.0",
      debianPackage: "rtl-sdr",
      homebrewFormula: "librtlsdr",
    },
    bind,
  );
  return binding;
}

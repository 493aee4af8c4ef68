import koffi from "koffi";
import type { SharedLibrary } from "../../runtime/native.js";
import type { Foreign, Pointer } from "../foreign-calls.js";
import { bindVendorLibrary } from "../vendor-library.js";

/** The first release with a flush for bursts, and without races between start and stop. */
export const OLDEST_HACKRF_RELEASE = "2022.09.1";

/** Ubuntu 22.04 and Debian 11 have no newer package than 2021.03.1. */
const UPGRADE =
  "sudo apt-get install build-essential cmake git libusb-1.0-0-dev pkg-config && " +
  "git clone --depth 1 --branch v2024.02.1 https://github.com/greatscottgadgets/hackrf && " +
  "cmake -S hackrf/host/libhackrf -B hackrf/build && sudo cmake --build hackrf/build --target install && " +
  "export LD_LIBRARY_PATH=/usr/local/lib";

type Device = Pointer;
/** An address of C code. JavaScript must not run on the library's threads. */
type Callback = Pointer;

/**
 * libhackrf's functions under their own names, less `hackrf_`. Most return 0 or a negative error.
 * Those that talk to a device can block without limit: call them through `.async`.
 */
export interface Libhackrf {
  readonly fileName: string;
  /** The address of an exported function, for C code to call. */
  addressOf(name: string): Pointer | null;
  readonly init: Foreign<[]>;
  readonly exit: Foreign<[]>;
  readonly library_release: Foreign<[], string>;
  readonly library_version: Foreign<[], string>;
  readonly error_name: Foreign<[code: number], string>;
  readonly device_list: Foreign<[], Pointer | null>;
  readonly device_list_open: Foreign<[list: Pointer, index: number, device: [Device | null]]>;
  readonly device_list_free: Foreign<[list: Pointer], void>;
  readonly close: Foreign<[Device]>;
  readonly board_id_read: Foreign<[Device, id: [number]]>;
  readonly version_string_read: Foreign<[Device, text: Buffer, length: number]>;
  readonly usb_api_version_read: Foreign<[Device, version: [number]]>;
  readonly set_sample_rate: Foreign<[Device, rateHz: number]>;
  readonly set_baseband_filter_bandwidth: Foreign<[Device, bandwidthHz: number]>;
  readonly set_freq: Foreign<[Device, frequencyHz: number]>;
  readonly set_lna_gain: Foreign<[Device, gainDb: number]>;
  readonly set_vga_gain: Foreign<[Device, gainDb: number]>;
  readonly set_txvga_gain: Foreign<[Device, gainDb: number]>;
  readonly set_amp_enable: Foreign<[Device, on: number]>;
  readonly set_antenna_enable: Foreign<[Device, on: number]>;
  readonly set_hw_sync_mode: Foreign<[Device, on: number]>;
  readonly set_tx_underrun_limit: Foreign<[Device, bytes: number]>;
  readonly set_rx_overrun_limit: Foreign<[Device, bytes: number]>;
  readonly start_rx: Foreign<[Device, Callback, context: Pointer | null]>;
  readonly stop_rx: Foreign<[Device]>;
  readonly enable_tx_flush: Foreign<[Device, Callback, context: Pointer | null]>;
  readonly start_tx: Foreign<[Device, Callback, context: Pointer | null]>;
  readonly stop_tx: Foreign<[Device]>;
  readonly is_streaming: Foreign<[Device]>;
  readonly get_m0_state: Foreign<[Device, state: Buffer]>;
}

function bind(library: SharedLibrary, fileName: string): Libhackrf {
  return {
    fileName,
    addressOf(name) {
      try {
        return library.symbol(name) as Pointer;
      } catch {
        return null;
      }
    },
    init: library.func("int hackrf_init()"),
    exit: library.func("int hackrf_exit()"),
    library_release: library.func("const char *hackrf_library_release()"),
    library_version: library.func("const char *hackrf_library_version()"),
    error_name: library.func("const char *hackrf_error_name(int)"),
    device_list: library.func("void *hackrf_device_list()"),
    device_list_open: library.func("int hackrf_device_list_open(void *, int, _Out_ void **)"),
    device_list_free: library.func("void hackrf_device_list_free(void *)"),
    close: library.func("int hackrf_close(void *)"),
    board_id_read: library.func("int hackrf_board_id_read(void *, _Out_ uint8_t *)"),
    version_string_read: library.func("int hackrf_version_string_read(void *, void *, uint8_t)"),
    usb_api_version_read: library.func("int hackrf_usb_api_version_read(void *, _Out_ uint16_t *)"),
    set_sample_rate: library.func("int hackrf_set_sample_rate(void *, double)"),
    set_baseband_filter_bandwidth: library.func("int hackrf_set_baseband_filter_bandwidth(void *, uint32_t)"),
    set_freq: library.func("int hackrf_set_freq(void *, uint64_t)"),
    set_lna_gain: library.func("int hackrf_set_lna_gain(void *, uint32_t)"),
    set_vga_gain: library.func("int hackrf_set_vga_gain(void *, uint32_t)"),
    set_txvga_gain: library.func("int hackrf_set_txvga_gain(void *, uint32_t)"),
    set_amp_enable: library.func("int hackrf_set_amp_enable(void *, uint8_t)"),
    set_antenna_enable: library.func("int hackrf_set_antenna_enable(void *, uint8_t)"),
    set_hw_sync_mode: library.func("int hackrf_set_hw_sync_mode(void *, uint8_t)"),
    set_tx_underrun_limit: library.func("int hackrf_set_tx_underrun_limit(void *, uint32_t)"),
    set_rx_overrun_limit: library.func("int hackrf_set_rx_overrun_limit(void *, uint32_t)"),
    start_rx: library.func("int hackrf_start_rx(void *, void *, void *)"),
    stop_rx: library.func("int hackrf_stop_rx(void *)"),
    enable_tx_flush: library.func("int hackrf_enable_tx_flush(void *, void *, void *)"),
    start_tx: library.func("int hackrf_start_tx(void *, void *, void *)"),
    stop_tx: library.func("int hackrf_stop_tx(void *)"),
    is_streaming: library.func("int hackrf_is_streaming(void *)"),
    get_m0_state: library.func("int hackrf_get_m0_state(void *, void *)"),
  };
}

let binding: Libhackrf | undefined;

/** Loads the system's libhackrf, once. Throws kind `setup` if it is missing or too old. */
export function libhackrf(): Libhackrf {
  binding ??= bindVendorLibrary(
    {
      name: "hackrf",
      soVersions: [0],
      oldestRelease: OLDEST_HACKRF_RELEASE,
      debianPackage: "hackrf",
      homebrewFormula: "hackrf",
      linuxUpgrade: UPGRADE,
    },
    bind,
  );
  return binding;
}

const DEVICE_LIST_HEAD = koffi.struct({
  serials: "void *",
  boardIds: "void *",
  usbIndexes: "void *",
  count: "int",
});

/** The serial numbers in a `device_list`; null for a device that could not be opened. */
export function listedSerials(list: Pointer): (string | null)[] {
  const { serials, count } = koffi.decode(list, DEVICE_LIST_HEAD) as { serials: Pointer; count: number };
  return count === 0 ? [] : (koffi.decode(serials, "const char *", count) as (string | null)[]);
}

import type { Foreign, ForeignCalls, Pointer } from "../foreign-calls.js";
import { closedError } from "../hardware-radio.js";
import type { RadioSettings } from "../settings.js";
import { callFault } from "./devices.js";
import { libhackrf } from "./libhackrf.js";

/** What to ask of a device whose crystal runs `ppm` fast, to get `wantedHz`. The library has no correction. */
export function correctedHz(wantedHz: number, ppm: number): number {
  return Math.round(wantedHz / (1 + ppm / 1e6));
}

/** Applies every setting that lasts from one start to the next. */
export async function setUp(
  calls: ForeignCalls,
  device: Pointer,
  settings: RadioSettings & { readonly filterHz: number },
  isInterrupted: () => boolean,
): Promise<void> {
  const library = libhackrf();
  const { sampleRateHz, ppm, lnaGainDb, vgaGainDb, txGainDb, filterHz } = settings;
  const steps: [Foreign<[Pointer, number]>, number][] = [
    [library.set_sample_rate, correctedHz(sampleRateHz, ppm)],
    // Second, because setting the rate chooses a filter of its own.
    [library.set_baseband_filter_bandwidth, filterHz],
    [library.set_lna_gain, lnaGainDb],
    [library.set_vga_gain, vgaGainDb],
    [library.set_txvga_gain, txGainDb],
    // The firmware keeps these from whichever program came before.
    [library.set_amp_enable, 0],
    [library.set_antenna_enable, 0],
    [library.set_hw_sync_mode, 0],
    [library.set_tx_underrun_limit, 0],
    [library.set_rx_overrun_limit, 0],
  ];
  for (const [setter, value] of steps) {
    if (isInterrupted()) throw closedError();
    const code = await calls.run(setter, device, value);
    if (code !== 0) throw callFault(setter.info.name, code);
  }
}

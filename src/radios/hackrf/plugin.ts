import { quoted, refuse } from "../../options/mistakes.js";
import { gain, toggle } from "../../options/setting.js";
import { HardwareRadio } from "../hardware-radio.js";
import { checkedSettings, radioProfile, sampleRateFor } from "../models.js";
import type { RadioPlugin } from "../plugin.js";
import { DEFAULT_RADIO_SETTINGS as DEFAULTS } from "../settings.js";
import type { HackrfAddress } from "./devices.js";

export const hackrf = {
  name: "hackrf",
  title: "a HackRF",
  addressForm: "hackrf[:SERIAL]",
  settings: {
    "lna-gain": { option: "lnaGainDb", ...gain("HackRF LNA gain", DEFAULTS.lnaGainDb, 40, 8) },
    "vga-gain": { option: "vgaGainDb", ...gain("HackRF baseband gain", DEFAULTS.vgaGainDb, 62, 2) },
    "tx-gain": { option: "txGainDb", ...gain("HackRF transmit gain", DEFAULTS.txGainDb, 47, 1) },
    "rx-amp": { option: "rxAmplifier", ...toggle("HackRF amplifier on while listening") },
    "tx-amp": { option: "txAmplifier", ...toggle("HackRF amplifier on while transmitting") },
  } as const,
  readAddress(text): HackrfAddress {
    if (/^[\da-f]{0,32}$/i.test(text)) return text === "" ? {} : { serial: text.toLowerCase() };
    refuse(`${quoted(text)} is not a HackRF's serial number. Give the hex digits that hackrf_info prints.`);
  },
  profile: (request) => radioProfile("hackrf", "hackrf", sampleRateFor("hackrf", request)),
  create: (request, profile) =>
    new HardwareRadio(profile, async () => {
      const { HackrfConnection } = await import("./connection.js");
      return new HackrfConnection(request.address.serial, checkedSettings(request, profile), request);
    }),
  probe: async (findings, wanted) => (await import("./probe.js")).probe(findings, wanted),
  isProbedUnasked: true,
} satisfies RadioPlugin<HackrfAddress>;

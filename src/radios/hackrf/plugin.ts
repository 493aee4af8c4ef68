import { quoted, refuse } from "../../options/mistakes.js";
import { duration, gain, toggle } from "../../options/setting.js";
import { askDevice, HardwareRadio } from "../hardware-radio.js";
import { aliasFreeFilterHz, checkedSettings } from "../models.js";
import type { OptionsOf, RadioPlugin, RadioRequest } from "../plugin.js";
import type { RadioProfile } from "../profile.js";
import { DEFAULT_RADIO_SETTINGS as DEFAULTS } from "../settings.js";
import type { HackrfConnection } from "./connection.js";
import type { HackrfAddress } from "./devices.js";
import { hackrfProfile } from "./profile.js";

const SETTINGS = {
  "lna-gain": { option: "lnaGainDb", ...gain("HackRF LNA gain", DEFAULTS.lnaGainDb, 40, 8) },
  "vga-gain": { option: "vgaGainDb", ...gain("HackRF baseband gain", DEFAULTS.vgaGainDb, 62, 2) },
  "tx-gain": { option: "txGainDb", ...gain("HackRF transmit gain", DEFAULTS.txGainDb, 47, 1) },
  "rx-amp": { option: "rxAmplifier", ...toggle("HackRF amplifier on while listening") },
  "tx-amp": { option: "txAmplifier", ...toggle("HackRF amplifier on while transmitting") },
  "start-delay": {
    option: "startDelayMs",
    ...duration(
      "how late a HackRF starts each stream, 10ms to 18ms with a PortaPack; measured unless given",
      "0ms",
      "40ms",
    ),
  },
} as const;
type Options = OptionsOf<typeof SETTINGS>;
type Request = RadioRequest<HackrfAddress, Options>;

const ALIAS_WARNING =
  "The channels need a filter so wide that signals from beyond them fold into the outermost ones. A higher --sample-rate avoids that.";

export const hackrf = {
  name: "hackrf",
  title: "a HackRF",
  addressForm: "hackrf[:SERIAL]",
  settings: SETTINGS,
  readAddress(text): HackrfAddress {
    if (/^[\da-f]{0,32}$/i.test(text)) return text === "" ? {} : { serial: text.toLowerCase() };
    refuse(`${quoted(text)} is not a HackRF's serial number. Give the hex digits that hackrf_info prints.`);
  },
  profile: (request) => hackrfProfile(request, request.settings.startDelayMs),
  async askProfile(request) {
    const { role, settings } = request;
    return hackrfProfile(
      request,
      settings.startDelayMs ?? (role === "bs" ? await measureStartDelayMs(request) : 0),
    );
  },
  create(request, profile) {
    const { bandwidthHz = 0, onWarning } = request;
    let letsAliasesIn = bandwidthHz > aliasFreeFilterHz(profile.sampleRateHz);
    return new HardwareRadio(profile, () => {
      if (letsAliasesIn) onWarning(ALIAS_WARNING);
      letsAliasesIn = false;
      return connect(request, profile);
    });
  },
  probe: async (findings, wanted) => (await import("./probe.js")).probe(findings, wanted),
  isProbedUnasked: true,
} satisfies RadioPlugin<HackrfAddress, Options>;

async function connect(request: Request, profile: RadioProfile): Promise<HackrfConnection> {
  const { HackrfConnection } = await import("./connection.js");
  return new HackrfConnection(request.address.serial, checkedSettings(request, profile), profile, request);
}

function measureStartDelayMs(request: Request): Promise<number | undefined> {
  const profile = hackrfProfile(request);
  const connecting = (): Promise<HackrfConnection> => connect({ ...request, onWarning() {} }, profile);
  return askDevice(profile, connecting, async (radio, { timing }) => {
    for (let start = 0; start < 5 && timing.needsMeasuring; start++) {
      await radio.listen(915e6);
      await radio.stopListening();
    }
    return Math.ceil(timing.delayMs);
  });
}

import { HardwareRadio } from "../hardware-radio.js";
import { checkedSettings, radioProfile, sampleRateFor } from "../models.js";
import type { RadioPlugin } from "../plugin.js";
import { RTLSDR_SETTINGS } from "../settings.js";
import type { DongleAddress } from "./devices.js";

export const rtlsdr = {
  name: "rtlsdr",
  title: "an RTL-SDR",
  addressForm: "rtlsdr[:INDEX or SERIAL]",
  settings: RTLSDR_SETTINGS,
  readAddress: (text): DongleAddress => (text === "" ? {} : { indexOrSerial: text }),
  profile: (request) => radioProfile("rtlsdr", "rtlsdr", sampleRateFor("rtlsdr", request)),
  create: (request, profile) =>
    new HardwareRadio(profile, async () => {
      const { RtlsdrConnection } = await import("./connection.js");
      return new RtlsdrConnection(request.address.indexOrSerial, checkedSettings(request, profile), request);
    }),
  probe: async (findings, wanted) => (await import("./probe.js")).probe(findings, wanted),
  isProbedUnasked: true,
} satisfies RadioPlugin<DongleAddress>;

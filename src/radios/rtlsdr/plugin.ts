import { askDevice, HardwareRadio } from "../hardware-radio.js";
import { checkedSettings, radioProfile, sampleRateFor } from "../models.js";
import type { RadioPlugin, RadioRequest } from "../plugin.js";
import { isWithin, type RadioProfile } from "../profile.js";
import { RTLSDR_SETTINGS } from "../settings.js";
import { someTunerReaches } from "../tuners.js";
import type { RtlsdrConnection } from "./connection.js";
import type { DongleAddress } from "./devices.js";

export const rtlsdr = {
  name: "rtlsdr",
  title: "an RTL-SDR",
  addressForm: "rtlsdr[:INDEX or SERIAL]",
  settings: RTLSDR_SETTINGS,
  readAddress: (text): DongleAddress => (text === "" ? {} : { indexOrSerial: text }),
  profile: assumedProfile,
  /** Opening a dongle takes a second, so its tuner is asked for only where an R820T would not do and another might. */
  async askProfile(request) {
    const profile = assumedProfile(request);
    const { centresHz = [] } = request.channels ?? {};
    const isUsual = centresHz.every((hz) => isWithin(hz, [profile.frequencyRangeHz]));
    if (isUsual || !someTunerReaches(centresHz)) return profile;
    const connecting = (): Promise<RtlsdrConnection> => connect({ ...request, onWarning() {} }, profile);
    const rangesHz = await askDevice(profile, connecting, (_, { tuner }) => tuner.rangesHz);
    return rangesHz ? { ...profile, frequencyRangeHz: [rangesHz[0]![0], rangesHz.at(-1)![1]] } : profile;
  },
  create: (request, profile) => new HardwareRadio(profile, () => connect(request, profile)),
  probe: async (findings, wanted) => (await import("./probe.js")).probe(findings, wanted),
  isProbedUnasked: true,
} satisfies RadioPlugin<DongleAddress>;

function assumedProfile(request: RadioRequest): RadioProfile {
  return radioProfile("rtlsdr", "rtlsdr", sampleRateFor("rtlsdr", request));
}

async function connect(
  request: RadioRequest<DongleAddress>,
  profile: RadioProfile,
): Promise<RtlsdrConnection> {
  const { RtlsdrConnection } = await import("./connection.js");
  return new RtlsdrConnection(request.address.indexOrSerial, checkedSettings(request, profile), request);
}

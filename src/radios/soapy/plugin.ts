import { HardwareRadio } from "../hardware-radio.js";
import type { RadioPlugin } from "../plugin.js";
import { assumedProfile } from "./profile.js";
import { readAddress, SOAPY_SETTINGS, type SoapyAddress, type SoapyOptions } from "./settings.js";

export const soapy = {
  name: "soapy",
  title: "a SoapySDR radio",
  addressForm: "soapy:ARGS",
  settings: SOAPY_SETTINGS,
  readAddress,
  profile: assumedProfile,
  askProfile: async (request) => (await import("./connection.js")).askProfile(request),
  create: (request, profile) =>
    new HardwareRadio(profile, async () => {
      const { SoapyConnection } = await import("./connection.js");
      return new SoapyConnection(request, profile);
    }),
  probe: async (findings, wanted) => (await import("./probe.js")).probe(findings, wanted?.args ?? {}),
  turnOff: async ({ address }) => (await import("./host-process.js")).turnOff(address.args),
} satisfies RadioPlugin<SoapyAddress, SoapyOptions>;

import { type NetworkAddress, parseNetworkAddress } from "../../options/addresses.js";
import { HardwareRadio } from "../hardware-radio.js";
import { checkedSettings, radioProfile, sampleRateFor } from "../models.js";
import type { RadioPlugin } from "../plugin.js";
import { RTLSDR_SETTINGS } from "../settings.js";

const DEFAULT_PORT = 1234;
const BLOCK_SAMPLES = 131_072;

export const rtlTcp = {
  name: "rtl_tcp",
  title: "an RTL-SDR",
  addressForm: "rtl_tcp:HOST:PORT",
  settings: RTLSDR_SETTINGS,
  readAddress: (text) => parseNetworkAddress(text, DEFAULT_PORT),
  profile(request) {
    const dongle = radioProfile("rtl_tcp", "rtlsdr", sampleRateFor("rtlsdr", request));
    return { ...dongle, canHop: false, latencyMs: (BLOCK_SAMPLES / dongle.sampleRateHz) * 1e3 };
  },
  create: (request, profile) =>
    new HardwareRadio(profile, async () => {
      const { RtlTcpConnection } = await import("./connection.js");
      return new RtlTcpConnection(request.address, checkedSettings(request, profile));
    }),
  probe: (_, server) =>
    Promise.resolve([{ subject: `rtl_tcp:${server!.host}:${server!.port}`, device: server! }]),
} satisfies RadioPlugin<NetworkAddress>;

import { ENVIRONMENT_SETTINGS } from "../../air/environment.js";
import { missingChannels, readPrimaryUser } from "../../air/primary-user-spec.js";
import { quoted, refuse } from "../../options/mistakes.js";
import { path } from "../../options/setting.js";
import { numberIn } from "../../options/values.js";
import { systemClock } from "../../runtime/clock.js";
import { type Connection, HardwareRadio } from "../hardware-radio.js";
import { checkedSettings, type DeviceModel, sampleRateFor } from "../models.js";
import type { OptionsOf, RadioPlugin, RadioRequest } from "../plugin.js";
import { isWithin } from "../profile.js";
import type { MockRadioOptions } from "./device.js";
import { mockProfile } from "./profile.js";

const SETTINGS = {
  air: { option: "airPath", ...path("the file through which mock radios meet") },
  "primary-user": {
    option: "primaryUsers",
    value: "<SPEC>",
    help: "steady:CHANNEL, bursty:CHANNEL:BUSY:IDLE (CHANNEL may be all) or replay:CHANNEL:[FORMAT:RATE:]FILE",
    repeatable: true,
    read: readPrimaryUser,
    refusalElsewhere: "Primary users can be made only on the mock air. Remove them, or use --radio mock.",
  },
  environment: { option: "environment", ...ENVIRONMENT_SETTINGS.environment },
  speed: { option: "speedKmh", ...ENVIRONMENT_SETTINGS.speed },
  "path-loss": {
    option: "pathLossDb",
    value: "<DB>",
    help: "loss between the mock and every other radio; at 0 a burst arrives 21 dB over the noise in 250 kHz",
    read: numberIn({ lowest: -40, highest: 200, unit: "dB" }),
  },
  "air-seed": {
    option: "airSeed",
    value: "<N>",
    help: "repeats the mock's noise, fading and primary users; random unless given",
    read: numberIn({ lowest: 0, highest: 2 ** 32, step: 1 }),
  },
} as const;
type MockRequest = RadioRequest<object, OptionsOf<typeof SETTINGS>>;

/** No real crystal is right, so the mock's are not either. */
const CRYSTAL_PPM = { hackrf: 8, rtlsdr: -12 };

export const mock = {
  name: "mock",
  title: "the mock",
  addressForm: "mock",
  settings: SETTINGS,
  readAddress: (text) =>
    text === "" ? {} : refuse(`${quoted(`mock:${text}`)}: the mock has no serial number. Write mock.`),
  conflicts: ({ settings, channels }) =>
    missingChannels(settings.primaryUsers, channels?.centresHz.length).map((mistake) => [
      "primary-user",
      mistake,
    ]),
  profile(request) {
    const model = modelFor(request);
    return mockProfile(model, sampleRateFor(model, request));
  },
  create(request, profile) {
    const model = modelFor(request);
    const { pathLossDb } = request.settings;
    const options = {
      model,
      crystalPpm: CRYSTAL_PPM[model],
      pathLossDb,
      settings: checkedSettings(request, profile),
    };
    return new HardwareRadio(profile, () => connect(request, options));
  },
} satisfies RadioPlugin<object, OptionsOf<typeof SETTINGS>>;

/** Joins the air that processes share. The primary users that were asked for stay until the release. */
async function connect(request: MockRequest, options: MockRadioOptions): Promise<Connection> {
  const { Air, defaultAirPath } = await import("../../air/air.js");
  const [{ MockConnection }, { MockDevice }] = [await import("./connection.js"), await import("./device.js")];
  const { settings, channels, onWarning } = request;
  const { airPath = defaultAirPath(), airSeed, environment, speedKmh } = settings;
  const air = new Air({ clock: systemClock, path: airPath, seed: airSeed, environment, speedKmh });
  try {
    await air.addPrimaryUsers(settings.primaryUsers, channels?.centresHz ?? [], { onWarning });
    return new MockConnection(new MockDevice(air.access(1), options.model, options), () => air.close());
  } catch (error) {
    air.close();
    throw error;
  }
}

/** The mock receives as an RTL-SDR wherever one could cover the band. */
function modelFor(request: MockRequest): DeviceModel {
  const { role, settings, bandwidthHz = 0, channels: { centresHz = [], widthHz = 0 } = {} } = request;
  const dongle = mockProfile("rtlsdr", sampleRateFor("rtlsdr", request));
  const edgesHz = centresHz.flatMap((centreHz) => [centreHz - widthHz / 2, centreHz + widthHz / 2]);
  const dongleServes =
    isWithin(dongle.sampleRateHz, dongle.sampleRatesHz!) &&
    edgesHz.every((edgeHz) => isWithin(edgeHz, [dongle.frequencyRangeHz])) &&
    (settings.sampleRateHz !== undefined || bandwidthHz <= dongle.usableBandwidthHz);
  return role === "rx" && dongleServes ? "rtlsdr" : "hackrf";
}

import {
  DEFAULT_SAMPLE_RATE_HZ,
  type DeviceModel,
  radioProfile,
  SAMPLE_RATES_HZ,
} from "../radios/profile.js";
import type { Deployment, Role } from "../station/feasibility.js";
import { extentOf, spanOf } from "../station/tuning.js";
import type { Settings } from "./settings.js";

const HACKRF_RATES_HZ = [DEFAULT_SAMPLE_RATE_HZ.hackrf, 10e6, 16e6, 20e6];

/** What the settings come to for one role: the device, its sample rate, and the plan that it must carry. */
export function deploymentOf(role: Role, settings: Settings): Deployment & { readonly model: DeviceModel } {
  const { address, plan, tuning, baseStation } = settings;
  const model = modelOf(role, settings);
  const sampleRateHz = settings.radio.sampleRateHz ?? defaultSampleRateHz(model, settings);
  const profile = radioProfile(address.kind, model, sampleRateHz);
  const signed = role === "bs" && baseStation.signKeyPath !== undefined;
  return { role, model, plan, profile, tuning, limits: baseStation.limits, signed };
}

/** The mock receives as an RTL-SDR wherever one could cover the band. */
function modelOf(role: Role, settings: Settings): DeviceModel {
  const { kind } = settings.address;
  if (kind !== "mock") return kind === "hackrf" ? "hackrf" : "rtlsdr";
  const { sampleRateHz = DEFAULT_SAMPLE_RATE_HZ.rtlsdr } = settings.radio;
  const { frequencyRangeHz, usableBandwidthHz } = radioProfile(kind, "rtlsdr", sampleRateHz);
  const { lowHz, highHz } = extentOf(settings.plan);
  const dongleServes =
    SAMPLE_RATES_HZ.rtlsdr.some(([lowest, highest]) => sampleRateHz >= lowest && sampleRateHz <= highest) &&
    lowHz >= frequencyRangeHz[0] &&
    highHz <= frequencyRangeHz[1] &&
    (settings.radio.sampleRateHz !== undefined || neededBandwidthHz(settings) <= usableBandwidthHz);
  return role === "rx" && dongleServes ? "rtlsdr" : "hackrf";
}

function defaultSampleRateHz(model: DeviceModel, settings: Settings): number {
  if (model === "rtlsdr") return DEFAULT_SAMPLE_RATE_HZ.rtlsdr;
  const covers = (rateHz: number): boolean =>
    radioProfile("hackrf", model, rateHz).usableBandwidthHz >= neededBandwidthHz(settings);
  return HACKRF_RATES_HZ.find(covers) ?? HACKRF_RATES_HZ.at(-1)!;
}

function neededBandwidthHz({ plan, tuning }: Settings): number {
  return tuning === "span" ? spanOf(plan).bandwidthHz : 2 * plan.widthHz;
}

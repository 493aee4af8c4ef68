import { type DeviceModel, radioProfile } from "../models.js";
import type { RadioProfile } from "../profile.js";

export function mockProfile(model: DeviceModel, sampleRateHz: number): RadioProfile {
  const abilities = model === "hackrf" ? { turnLatencyMs: 1.5, canStream: true } : {};
  return { ...radioProfile("mock", model, sampleRateHz), ...abilities, radiates: false };
}

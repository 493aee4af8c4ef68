import { existsSync } from "node:fs";
import { onTestFinished, vi } from "vitest";
import { debianModules, soapyRig } from "../../../bench/support/soapy-rig.js";
import { findRadio, parseRadioAddress } from "../../../src/radios/choice.js";
import { systemClock } from "../../../src/runtime/clock.js";
import { lacksProgram } from "../../support/environment.js";
import { lacksUsbBench } from "../../support/usb-bench.js";

export { sleep, until } from "../../../bench/support/usb-rig.js";
export const now = () => systemClock.nowMs();

/** For `skipIf`: whether SoapySDR, its headers or Debian's two modules are absent. In CI that is a failure. */
export function lacksSoapy() {
  if (lacksUsbBench() || lacksProgram("c++", "g++") || lacksProgram("SoapySDRUtil", PACKAGES)) return true;
  if (existsSync("/usr/include/SoapySDR/Device.hpp") && debianModules().length === 2) return false;
  const advice = `Parts of SoapySDR are missing. Install them with: sudo apt-get install ${PACKAGES}`;
  if (process.env.CI) throw new Error(advice);
  console.warn(`Skipping tests: ${advice}`);
  return true;
}
const PACKAGES =
  "--no-install-recommends soapysdr-tools libsoapysdr-dev soapysdr0.8-module-hackrf soapysdr0.8-module-rtlsdr";

/** A `soapyRig` that is closed when the test ends. This process is confined to it too, so `open` sees its radios. */
export function soapyBench(options?) {
  const rig = soapyRig(options);
  for (const [name, value] of Object.entries(rig.env))
    if (process.env[name] !== value) vi.stubEnv(name, value);
  const radios = [];
  const warnings = [];
  onTestFinished(async () => {
    await Promise.allSettled(radios.map((radio) => radio.close()));
    vi.unstubAllEnvs();
    await rig.close();
  });
  async function open(address, options = {}) {
    const onWarning = (message) => warnings.push(message);
    const radio = await findRadio(parseRadioAddress(address), { ...options, onWarning }, { role: "bs" });
    radios.push(radio);
    await radio.open();
    return radio;
  }
  return { ...rig, open, warnings };
}

/** Copies of the blocks that come within so long. */
export async function blocksFor(radio, durationMs) {
  const blocks = [];
  for (const untilMs = now() + durationMs; now() < untilMs;) {
    const block = await radio.read(untilMs);
    if (block === undefined) continue;
    const endMs = block.startMs + (block.samples.length / 2 / radio.profile.sampleRateHz) * 1e3;
    blocks.push({ ...block, samples: block.samples.slice(), endMs, readMs: now() });
  }
  return blocks;
}

/** In dB from full scale. */
export function levelDb(samples) {
  const fullScale = samples instanceof Int8Array ? 128 : 32768;
  return (
    10 * Math.log10((2 * samples.reduce((sum, value) => sum + (value / fullScale) ** 2, 0)) / samples.length)
  );
}

/** A carrier at half of full scale, to be sent in `inMs`. */
export function carrier(radio, durationMs, inMs, centreHz = 915e6) {
  const count = Math.round((durationMs * radio.profile.sampleRateHz) / 1e3);
  const samples =
    radio.profile.sampleBits === 8
      ? new Int8Array(2 * count).fill(45)
      : new Int16Array(2 * count).fill(45 * 256);
  const startMs = now() + inMs;
  return { samples, centreHz, startMs, latestStartMs: startMs + 5 };
}

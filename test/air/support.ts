import { onTestFinished } from "vitest";
import { MockAir } from "../../src/radios/mock/mock-air.js";
import { DEFAULT_SAMPLE_RATE_HZ } from "../../src/radios/models.js";
import { DEFAULT_RADIO_SETTINGS } from "../../src/radios/settings.js";
import { VirtualClock } from "../../src/runtime/virtual-clock.js";

export const CENTRE_HZ = 915e6;

export function virtualAir(options = {}) {
  const clock = new VirtualClock();
  const air = new MockAir({ clock, ...options });
  onTestFinished(() => air.close());
  const openRadio = async (model, { settings = {}, ...rest } = {}) => {
    const sampleRateHz = DEFAULT_SAMPLE_RATE_HZ[model];
    const radio = air.radio({
      model,
      settings: { ...DEFAULT_RADIO_SETTINGS, sampleRateHz, ...settings },
      ...rest,
    });
    await radio.open();
    return radio;
  };
  return { clock, air, openRadio };
}

export function toneBurst(offsetHz, durationMs, sampleRateHz = 8e6) {
  const samples = new Int8Array(2 * Math.round((durationMs * sampleRateHz) / 1e3));
  for (let index = 0; 2 * index < samples.length; index++) {
    const angle = (2 * Math.PI * offsetHz * index) / sampleRateHz;
    samples[2 * index] = Math.round(127 * Math.cos(angle));
    samples[2 * index + 1] = Math.round(127 * Math.sin(angle));
  }
  return samples;
}

export function sendAt(radio, startMs, samples, centreHz = CENTRE_HZ) {
  return radio.transmit({ samples, centreHz, startMs, latestStartMs: startMs + 2 });
}

/** Everything a radio hears until a time. */
export async function capture(radio, untilMs, centreHz = CENTRE_HZ) {
  await radio.listen(centreHz);
  const blocks = [];
  for (let block; (block = await radio.read(untilMs));)
    blocks.push({ ...block, samples: block.samples.slice() });
  const samples = new Int8Array(Buffer.concat(blocks.map((block) => new Uint8Array(block.samples.buffer))));
  const indexAt = (timeMs) => Math.round(((timeMs - blocks[0].startMs) * radio.profile.sampleRateHz) / 1e3);
  return {
    blocks,
    samples,
    between: (fromMs, toMs) => samples.subarray(2 * indexAt(fromMs), 2 * indexAt(toMs)),
  };
}

/** In dB over one step of the converter, without the DC spike. */
export function powerDb(samples) {
  const sums = [0, 0];
  let energy = 0;
  for (let index = 0; index < samples.length; index++) {
    sums[index % 2] += samples[index];
    energy += samples[index] ** 2;
  }
  const count = samples.length / 2;
  return 10 * Math.log10(energy / count - (sums[0] / count) ** 2 - (sums[1] / count) ** 2);
}

/** The noise in 250 kHz at default gains, on the scale of `powerDb`. */
export const REFERENCE_DB = 10 * Math.log10(2 * 1.25 ** 2);

/** The power at one frequency, over the noise in 250 kHz. */
export function toneSnrDb(samples, offsetHz, sampleRateHz) {
  let real = 0;
  let imaginary = 0;
  for (let index = 0; 2 * index < samples.length; index++) {
    const angle = (2 * Math.PI * offsetHz * index) / sampleRateHz;
    real += samples[2 * index] * Math.cos(angle) + samples[2 * index + 1] * Math.sin(angle);
    imaginary += samples[2 * index + 1] * Math.cos(angle) - samples[2 * index] * Math.sin(angle);
  }
  return 20 * Math.log10(Math.hypot(real, imaginary) / (samples.length / 2)) - REFERENCE_DB;
}

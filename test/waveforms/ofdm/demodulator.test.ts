import { describe, expect, it } from "vitest";
import { hear, listening, trialOf } from "../../../bench/support/fast-link.js";
import { ofdm } from "../../../src/waveforms/ofdm/waveform.js";

describe("the fast demodulator", () => {
  it.each(ofdm.modes.map((mode) => [mode.name, mode] as const))("reads and describes %s", (name, mode) => {
    const link = { mode: name, snrDb: mode.snrDb(250e3) + 3, sampleRateHz: 1e6, offsetHz: 125e3 };
    const sent = trialOf(link);
    const [burst, ...others] = hear(sent.samples, listening(link));
    expect(others).toEqual([]);
    expect(burst).toMatchObject({ mode: name, offsetIndex: 0 });
    expect(Buffer.compare(burst!.bytes, sent.bytes)).toBe(0);
    expect(Math.abs(burst!.startSample - sent.startSample)).toBeLessThanOrEqual(2);
    expect(Math.abs(burst!.sampleCount - mode.durationMs(sent.bytes.length, 250e3) * 1e3)).toBeLessThan(8);
    expect(Math.abs(burst!.snrDb - (link.snrDb + 0.63))).toBeLessThan(0.7);
    expect(Math.abs(burst!.marginDb! - 3)).toBeLessThan(0.7);
    expect(Math.abs(burst!.levelDbfs - sent.levelDbfs)).toBeLessThan(0.4);
    expect(Math.abs(burst!.carrierOffsetHz - 27_450)).toBeLessThan(15);
    expect(burst!.constellation).toHaveLength(512);
  });
});

import { describe, expect, it } from "vitest";
import { SampleTimeline, USB_ARRIVAL_LIMITS } from "../../src/radios/sample-timeline.js";
import { seededRandom } from "../../src/runtime/random.js";

const RATE_HZ = 2.4e6;
const BLOCK_SAMPLES = 8192;
const QUEUED_BLOCKS = 64;

/** A dongle whose blocks reach a timeline in order, each after a delay. */
function dongle(ppm = 0) {
  const blockMs = (BLOCK_SAMPLES / RATE_HZ / (1 + ppm / 1e6)) * 1e3;
  const bufferedMs = (QUEUED_BLOCKS + 1) * blockMs;
  const timeline = new SampleTimeline(RATE_HZ, { ...USB_ARRIVAL_LIMITS, bufferedMs });
  const state = { samples: 0, takenMs: 5000, arrivalMs: 0, losses: [] };
  return {
    state,
    errorMs: () => timeline.timeOf(state.samples) - state.takenMs,
    deliver(blocks, delayMs = () => 0.1) {
      for (let block = 0; block < blocks; block++) {
        state.samples += BLOCK_SAMPLES;
        state.takenMs += blockMs;
        state.arrivalMs = Math.max(state.arrivalMs + 0.01, state.takenMs + delayMs());
        const lostMs = timeline.observe(state.samples, state.arrivalMs);
        if (lostMs > 0) state.losses.push(lostMs);
      }
    },
  };
}

describe("the time of a sample", () => {
  it.each([-150, 0, 150])(
    "follows a crystal %i ppm off for ten minutes, through jitter and stalls",
    (ppm) => {
      const random = seededRandom(ppm + 1000);
      const radio = dongle(ppm);
      const jitterMs = () => (random() < 0.01 ? 40 * random() : 0.1 + 1.5 * random());
      for (let second = 0; second < 600; second++) {
        radio.deliver(293, jitterMs);
        expect(radio.errorMs()).toBeGreaterThan(0);
        expect(radio.errorMs()).toBeLessThan(0.6);
      }
      expect(radio.state.losses).toEqual([]);
    },
  );

  it("recovers from a first block that came late", () => {
    const radio = dongle();
    radio.deliver(1, () => 30);
    radio.deliver(12);
    expect(radio.errorMs()).toBeCloseTo(0.1, 1);
  });

  it("takes no backlog for a loss, however often it comes", () => {
    const radio = dongle();
    radio.deliver(10);
    for (let stall = 0; stall < 20; stall++) {
      radio.deliver(1, () => 200);
      radio.deliver(QUEUED_BLOCKS - 4);
    }
    expect(radio.state.losses).toEqual([]);
    expect(radio.errorMs()).toBeLessThan(0.2);
  });

  it.each([3, 20, 150])("finds a loss of %i ms within 200 ms, and is right again after it", (lostMs) => {
    const radio = dongle();
    radio.deliver(100);
    radio.state.takenMs += lostMs;
    radio.deliver(58);
    expect(radio.state.losses).toEqual([expect.closeTo(lostMs, 0)]);
    expect(radio.errorMs()).toBeCloseTo(0.1, 1);
  });

  it("after a pause, dates the queued blocks before it and the fresh ones after it", () => {
    const radio = dongle();
    radio.deliver(100);
    radio.state.arrivalMs += 3000;
    radio.deliver(QUEUED_BLOCKS);
    expect(radio.errorMs()).toBeLessThan(0.2);
    radio.state.takenMs = radio.state.arrivalMs;
    radio.deliver(2);
    expect(radio.state.losses).toHaveLength(1);
    expect(Math.abs(radio.errorMs())).toBeLessThan(0.2);
  });
});

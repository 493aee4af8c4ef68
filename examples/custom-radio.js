// A radio of your own is an object with a profile and six methods. These two are joined by a noisy wire.
import { bandPlan, BaseStation, Receiver, VirtualClock } from "sass-radio";

const SAMPLES_PER_MS = 1000;
const BLOCK_MS = 4;

// With a real device this is `systemClock`, which is also the stations' default.
const clock = new VirtualClock();
let lastBurst = { samples: new Int8Array(), centreHz: 0, startMs: 0 };

/** @implements {import("sass-radio").Radio} */
class WireRadio {
  /** Stations plan their slots by this, and refuse a plan that the radio could not keep. */
  profile = {
    kind: "wire",
    canTransmit: true,
    canHop: true,
    frequencyRangeHz: [900e6, 930e6],
    sampleRateHz: SAMPLES_PER_MS * 1000,
    usableBandwidthHz: 1e6,
    retuneMs: 1,
    latencyMs: BLOCK_MS,
    turnaroundMs: 1,
  };
  centreHz = undefined;
  nextBlockMs = 0;

  async open() {}
  async close() {}

  async listen(centreHz) {
    if (centreHz !== this.centreHz) this.nextBlockMs = clock.nowMs() + this.profile.retuneMs;
    this.centreHz = centreHz;
  }

  /** Gives the next block of interleaved I and Q, or nothing if it is not complete by the deadline. */
  async read(deadlineMs) {
    const startMs = this.nextBlockMs;
    await clock.sleepUntil(Math.min(startMs + BLOCK_MS, deadlineMs));
    if (clock.nowMs() < startMs + BLOCK_MS) return undefined;
    this.nextBlockMs += BLOCK_MS;

    const signal = lastBurst.centreHz === this.centreHz ? lastBurst.samples : [];
    const first = 2 * Math.round((startMs - lastBurst.startMs) * SAMPLES_PER_MS);
    const samples = new Int8Array(2 * BLOCK_MS * SAMPLES_PER_MS).map((_, index) =>
      Math.round((signal[first + index] ?? 0) / 4 + 10 * (Math.random() - Math.random())),
    );
    return { samples, startMs, afterGap: false };
  }

  async stopListening() {
    this.centreHz = undefined;
    return { intact: true };
  }

  /** Resolves when the burst has left. */
  async transmit({ samples, centreHz, startMs, latestStartMs }) {
    const startedMs = Math.max(startMs, clock.nowMs());
    if (startedMs > latestStartMs) return { outcome: "late" };
    lastBurst = { samples: samples.slice(), centreHz, startMs: startedMs };
    await clock.sleepUntil(startedMs + samples.length / 2 / SAMPLES_PER_MS);
    return { outcome: "sent", startedMs };
  }
}

const options = { plan: bandPlan("914M:915M:250k"), tuning: "span", clock };
const baseStation = new BaseStation({ ...options, radio: new WireRadio(), transmit: true });
const receiver = new Receiver({
  ...options,
  radio: new WireRadio(),
  onEvent({ event }) {
    if (event === "lock") void baseStation.sendLine("over the wire");
  },
});

const stop = new AbortController();
const broadcasting = baseStation.run({ signal: stop.signal });
for await (const { bytes } of receiver.messages({ slots: 50 })) {
  console.log(Buffer.from(bytes).toString());
  break;
}
stop.abort();
await broadcasting;

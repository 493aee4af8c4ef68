import { describe, expect, it, onTestFinished } from "vitest";
import { Link } from "../../bench/support/link.js";
import { EnergyDetector } from "../../src/sensing/detector.js";

/** Which channels were busy in each slot, with noise-like users at 0 dB on since before the start. */
async function verdicts(addStation, userChannels, slots) {
  const link = new Link();
  onTestFinished(() => link.close());
  for (const channel of userChannels) {
    link.air.addPrimaryUser({ centreHz: link.plan.centresHz[channel], snrDb: 0, startMs: -1000 });
  }
  const station = addStation(link, slots);
  await station.start();
  return station.of("slot").flatMap(({ sensed }) => sensed);
}

describe.each([
  ["a HackRF base station at 8 Msps", (link, slots) => link.baseStation({ slots })],
  ["a HackRF base station at 2 Msps", (link, slots) => link.baseStation({ slots, sampleRateHz: 2e6 })],
  ["an RTL-SDR receiver at 2.4 Msps", (link, slots) => link.receiver({ slots })],
])("%s, retuning for each hop", (_, addStation) => {
  it.each([[[2, 5, 6, 7]], [[0, 1, 2, 3, 4, 5, 6, 7]]])(
    "never learns users on channels %j as the floor",
    async (users) => {
      const readings = await verdicts(addStation, users, 16);
      expect(readings.filter(({ channel }) => users.includes(channel)).length).toBeGreaterThan(0);
      expect(readings.filter(({ channel, busy }) => busy !== users.includes(channel))).toEqual([]);
    },
  );
});

it.each([
  [2e6, "rtlsdr", 2.4e6],
  [8e6, "hackrf", 10e6],
])(
  "finds a flat user that fills a channel of %s Hz on a mock %s with a real front end",
  async (widthHz, model, sampleRateHz) => {
    const link = new Link({ environment: "cable" });
    onTestFinished(() => link.close());
    // 5 dB in the channel: the air counts SNR in 250 kHz.
    const snrDb = 5 + 10 * Math.log10(widthHz / 250e3);
    link.air.addPrimaryUser({ centreHz: 930e6, bandwidthHz: widthHz, snrDb, startMs: -1000 });
    const radio = link.air.radio({ model, settings: { sampleRateHz } });
    const detector = new EnergyDetector({
      ...radio.profile,
      channelWidthHz: widthHz,
      falseAlarmRate: 1e-3,
      holdOffMs: 0,
    });
    await radio.open();
    for (const channel of [0, 1, 0, -1, 1, 0]) {
      const centreHz = 930e6 + channel * widthHz;
      await radio.listen(centreHz);
      detector.begin(centreHz, [centreHz]);
      for (let count = 0; count < sampleRateHz / 50;) {
        const { samples } = await radio.read(link.clock.nowMs() + 100);
        detector.push(samples);
        count += samples.length / 2;
      }
      expect(detector.end(0)[0].reason).toBe(channel === 0 ? "energy" : "free");
    }
    detector.close();
    await radio.close();
  },
);

import { describe, expect, it, onTestFinished } from "vitest";
import { Link } from "../../bench/support/link.js";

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

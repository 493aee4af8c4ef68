import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it, onTestFinished } from "vitest";
import { readPrimaryUser } from "../../../src/air/primary-user-spec.js";
import { play } from "../../../src/commands/pu/play.js";
import { Signal } from "../../../src/commands/pu/signal.js";
import { parseBand, parseChannels } from "../../../src/options/quantities.js";
import { mockProfile } from "../../../src/radios/mock/profile.js";
import { amplitudeAt, power, toDb, tone } from "../../air/signals.js";
import { capture, powerDb, REFERENCE_DB, virtualAir } from "../../air/support.js";
import { sassd, scratchFolder } from "../../support/environment.js";

const PLAN = parseChannels("914M:916M:250k");

async function signalOf(specs, { profile = mockProfile("hackrf", 8e6), ...options } = {}) {
  const warnings = [];
  const users = specs.map((spec) => readPrimaryUser(spec, "."));
  const signal = await Signal.create({
    plan: PLAN,
    users,
    profile,
    seed: 1,
    onWarning: (message) => warnings.push(message),
    ...options,
  });
  onTestFinished(() => signal.close());
  return { signal, warnings };
}

async function played(specs, durationMs, { seed = 1, during = () => {}, bits = 8 } = {}) {
  const { air, clock, openRadio } = virtualAir();
  const radio = air.radio({ model: "hackrf", bits, settings: { sampleRateHz: 2e6, txGainDb: 10 } });
  const { signal } = await signalOf(specs, { profile: radio.profile, seed, levelDb: -16 });
  const [events, stop] = [[], new AbortController()];
  const onEvent = (event) => events.push({ ...event, loggedMs: clock.nowMs() });
  const playing = play(signal, { radio, clock, durationMs, stop: stop.signal, onEvent });
  const [result, other] = await Promise.all([
    playing.catch((error) => error),
    during({ clock, openRadio, radio, stop }),
  ]);
  return { air, events, result, other };
}

describe("primary users on a radio", () => {
  it.each([8, 16])("are on the air just when the log says, at their level, in %i bits", async (bits) => {
    const listen =
      (channel) =>
      async ({ openRadio }) =>
        capture(
          await openRadio("rtlsdr", { settings: { sampleRateHz: 250e3 } }),
          3300,
          PLAN.centresHz[channel],
        );
    const during = (context) => Promise.all([2, 3, 4].map((channel) => listen(channel)(context)));
    const { air, events, other } = await played(["bursty:2:100ms:200ms", "bursty:4:30ms:100ms"], 3000, {
      during,
      bits,
    });

    for (const [index, channel] of [2, 3, 4].entries()) {
      const periods = events.filter((event) => event.event === "pu-off" && event.channel === channel);
      expect(periods.length > 5).toBe(channel !== 3);
      for (let fromMs = 100; fromMs < 3200; fromMs += 2) {
        const levelDb = powerDb(other[index].between(fromMs, fromMs + 2)) - REFERENCE_DB;
        if (periods.some(({ startMs, endMs }) => startMs < fromMs - 1 && endMs > fromMs + 3))
          expect(Math.abs(levelDb - 15)).toBeLessThan(1.3);
        if (periods.every(({ startMs, endMs }) => startMs > fromMs + 3 || endMs < fromMs - 1))
          expect(levelDb).toBeLessThan(2);
      }
    }
    for (const { loggedMs, startMs, endMs = startMs } of events) expect(loggedMs).toBeCloseTo(endMs, 3);
    expect(air.transmitPeriods().map(({ startMs, endMs }) => Math.round((endMs - startMs) / 10))).toEqual([
      300,
    ]);
  });

  it("repeat from a seed", async () => {
    const pattern = async (seed) => {
      const { events, result } = await played(["bursty:3:20ms:50ms"], 500, { seed });
      return events.map(({ startMs }) => (startMs - result.startMs).toFixed(3));
    };
    expect(await pattern(7)).toEqual(await pattern(7));
    expect(await pattern(7)).not.toEqual(await pattern(8));
  });

  it.each([
    ["a signal", ({ stop }) => stop.abort(), { endMs: 400 }],
    ["an unplugged radio", ({ radio }) => radio.unplug(), { kind: "radio" }],
  ])("end with the transmitter off and the log closed after %s", async (_, interrupt, expected) => {
    const during = (context) => context.clock.sleepUntil(400).then(() => interrupt(context));
    const { air, events, result } = await played(["steady:3"], 60_000, { during });
    expect(result).toMatchObject(expected);
    expect(events).toMatchObject([
      { event: "pu-on", channel: 3 },
      { event: "pu-off", channel: 3, endMs: 400 },
    ]);
    expect([air.transmitPeriods()[0].endMs, air.emissions()[0].endMs]).toEqual([400, 400]);
  });

  it("do not clip when all are on, and keep to their channels", async () => {
    const { signal } = await signalOf([
      "steady:0",
      "steady:1",
      "steady:2",
      "steady:4",
      "steady:5",
      "steady:6",
      "steady:7",
    ]);
    const [piece] = signal.pieces(16);
    expect(toDb(power(piece) / 128 ** 2)).toBeCloseTo(-10, 0);
    expect(piece.filter((value) => value === 127 || value === -128).length).toBeLessThan(10);
    const densityDb = (channel) => {
      const offsetsHz = Array.from(
        { length: 21 },
        (_, step) => PLAN.centresHz[channel] - 915e6 + (step - 10) * 9e3,
      );
      return toDb(
        offsetsHz.reduce((sum, hz) => sum + amplitudeAt(piece.subarray(0, 40_000), hz, 8e6).size ** 2, 0),
      );
    };
    expect(densityDb(3) - densityDb(2)).toBeLessThan(-40);
  });

  it("play a recording, named with its format and rate", async () => {
    const path = join(scratchFolder(), "gfile001.data");
    writeFileSync(
      path,
      Uint8Array.from(tone(30e3, 250e3, 25_000, 50, Int8Array), (value) => value + 128),
    );
    const { signal } = await signalOf([`replay:3:cu8:250k:${path}`]);
    const [piece] = signal.pieces(16);
    const offsetHz = PLAN.centresHz[3] + 30e3 - signal.tuning.centreHz;
    expect(toDb((amplitudeAt(piece, offsetHz, 8e6).size / 128) ** 2)).toBeCloseTo(-10, 0);
    await expect(signalOf([`replay:3:${path}`])).rejects.toThrow(
      /Put its format and rate before its name, like cu8:250k:FILE\.$/,
    );
    expect(() => readPrimaryUser("replay:3:cu8:250k:/no/such.data", ".")).toThrow(
      "There is no file /no/such.data.",
    );
    const wide = signalOf([`replay:3:cu8:2400k:${path}`], { bands: [parseBand("914M:916M")] });
    await expect(wide).rejects.toThrow(/would leave the permitted bands/);
  });
});

describe("the tuning", () => {
  const channelsOf = ({ settings }) => settings.map(({ channel }) => channel);

  it("plays as many channels as the radio passes, and says which it leaves out", async () => {
    const { signal, warnings } = await signalOf(["bursty:all:1s:1s"], {
      plan: parseChannels("902M:928M:1M"),
      profile: { ...mockProfile("hackrf", 8e6), usableBandwidthHz: 7e6 },
    });
    expect(channelsOf(signal)).toEqual([0, 1, 2, 3, 4, 5, 6]);
    expect(warnings).toEqual([expect.stringMatching(/^Left out: the users on channels 7, 8, .*25\. /)]);
  });

  it.each([
    ["914.25M:915.25M", [1, 2, 3, 4], 914.75e6],
    ["914.25M:915M", [1, 2, 3], 914.625e6],
  ])("keeps users, images and carrier within %s", async (band, channels, tunedHz) => {
    const { signal } = await signalOf(["bursty:all:1s:1s"], { bands: [parseBand(band)] });
    expect([channelsOf(signal), signal.tuning.centreHz]).toEqual([channels, tunedHz]);
  });

  it("lays the carrier between two channels where it can", async () => {
    expect([914.75e6, 915e6]).toContain((await signalOf(["steady:3"])).signal.tuning.centreHz);
  });
});

describe("sassd pu", () => {
  const user = ["--primary-user", "steady:3"];
  const real = ["--radio", "hackrf", ...user];
  const channels = ["--channels", "914M:916M:250k"];
  it.each([
    [[], /Say what to play/],
    [[...real, ...channels], /add --transmit/],
    [[...real, "--transmit"], /never transmits on the default plan/],
    [[...user, "--permitted-band", "863M:870M"], /None of these primary users can be played/],
    [["--radio", "rtlsdr", ...user, ...channels, "--transmit"], /only receives/],
    [[...user, "steady:8"], /There is no channel 8/],
    [[...user, "steady:4", "--level", "-11"], /would clip. Use -13.1 or less/],
  ])("refuses %j before it touches the radio", (args, message) => {
    const env = { ...process.env, SASS_AIR: join(scratchFolder(), "air") };
    expect(sassd(["pu", ...args], { env })).toMatchObject({
      status: 2,
      stderr: expect.stringMatching(message),
    });
  });
});

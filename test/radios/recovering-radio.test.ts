import { describe, expect, it } from "vitest";
import { radioProfile } from "../../src/radios/models.js";
import { RecoveringRadio } from "../../src/radios/recovering-radio.js";
import { SassError } from "../../src/runtime/errors.js";
import { VirtualClock } from "../../src/runtime/virtual-clock.js";

const OPEN_MS = 800;
const BURST = { samples: new Int8Array(2), centreHz: 915e6, startMs: 0, latestStartMs: 0 };

/** A recovering radio over devices whose calls fail as `failing` says. */
function setUp() {
  const clock = new VirtualClock();
  const failing = {};
  const calls = [];
  const events = [];
  const openDevices = new Set();
  const create = () => {
    const call =
      (name, result, durationMs = 0) =>
      async (argument) => {
        calls.push({ name, argument, timeMs: clock.nowMs() });
        if (name === "open") openDevices.add(device);
        if (name === "close") openDevices.delete(device);
        if (failing[name]) throw new SassError(failing[name], `${name}: ${failing[name]}`);
        await clock.sleepUntil(clock.nowMs() + durationMs);
        return result;
      };
    const device = {
      profile: radioProfile("hackrf", "hackrf", 8e6),
      open: call("open", undefined, OPEN_MS),
      listen: call("listen"),
      read: call("read", { samples: new Int8Array(2), startMs: 0, afterGap: false }),
      stopListening: call("stopListening", { intact: true }),
      transmit: call("transmit", { outcome: "sent", startedMs: 0 }),
      close: call("close"),
    };
    return device;
  };
  const radio = new RecoveringRadio(create, {
    clock,
    onFault: (message) => events.push(`fault ${message}`),
    onRecovered: () => events.push("recovered"),
    onWarning: (message) => events.push(`warning ${message}`),
    onHung: () => events.push("hung"),
  });
  const wait = (durationMs) => clock.sleepUntil(clock.nowMs() + durationMs);
  /** Runs slots of 200 ms, and returns how many were kept. */
  const runFor = async (durationMs) => {
    let kept = 0;
    for (let slot = 0; slot < durationMs / 200; slot++) {
      try {
        await radio.listen(915e6);
        await radio.read(0);
        await radio.stopListening();
        await radio.transmit(BURST);
        kept++;
      } catch (error) {
        if (error.kind !== "radio") throw error;
      }
      await wait(200);
    }
    return kept;
  };
  return { radio, clock, failing, calls, events, openDevices, wait, runFor };
}

describe("a recovering radio", () => {
  it.each(["listen", "read", "stopListening", "transmit"])("reopens after %s fails once", async (name) => {
    const { radio, failing, events, openDevices, runFor } = setUp();
    await radio.open();
    failing[name] = "radio";
    expect(await runFor(200)).toBe(0);
    delete failing[name];
    expect(await runFor(2000)).toBe(6);
    expect(events).toEqual([`fault ${name}: radio`, "recovered"]);
    expect(openDevices.size).toBe(1);
  });

  it("starts without its device, backs off, and works within 2 s of its coming", async () => {
    const { radio, failing, calls, events, runFor } = setUp();
    failing.open = "radio";
    await radio.open();
    expect(await runFor(600_000)).toBe(0);
    const triesMs = calls.filter(({ name }) => name === "open").map(({ timeMs }) => timeMs);
    expect(triesMs.slice(0, 7)).toEqual([0, 100, 300, 700, 1500, 2500, 3500]);
    delete failing.open;
    expect(await runFor(2000)).toBeGreaterThan(0);
    expect(events).toEqual(["fault open: radio", "recovered"]);
  });

  it.each(["read", "transmit"])("counts a device that opens but never can %s as one outage", async (name) => {
    const { radio, failing, events, runFor } = setUp();
    await radio.open();
    failing[name] = "radio";
    expect(await runFor(60_000)).toBe(0);
    expect(events).toEqual([`fault ${name}: radio`]);
  });

  it.each(["usage", "setup", "hung"])("does not start after an error of kind %s", async (kind) => {
    const { radio, failing } = setUp();
    failing.open = kind;
    await expect(radio.open()).rejects.toMatchObject({ kind });
  });

  it("waits out a missing permission after a replug, and says so once", async () => {
    const { radio, failing, events, runFor } = setUp();
    failing.open = "radio";
    await radio.open();
    failing.open = "setup";
    await runFor(10_000);
    delete failing.open;
    await runFor(2000);
    expect(events).toEqual(["fault open: radio", "warning open: setup", "recovered"]);
  });

  it.each(["open", "close"])("tells at once when %s hangs in the background", async (name) => {
    const { radio, failing, events, wait } = setUp();
    await radio.open();
    Object.assign(failing, { listen: "radio", [name]: "hung" });
    await expect(radio.listen(915e6)).rejects.toMatchObject({ kind: "radio" });
    await wait(101);
    expect(events).toEqual(["fault listen: radio", "hung"]);
    await expect(radio.listen(915e6)).rejects.toMatchObject({ kind: "hung" });
  });

  it("tunes the new device for a caller that only reads on, and marks the gap", async () => {
    const { radio, failing, calls, wait } = setUp();
    await radio.open();
    await radio.listen(434e6);
    failing.read = "radio";
    await expect(radio.read(0)).rejects.toMatchObject({ kind: "radio" });
    delete failing.read;
    await wait(1000);
    expect(await radio.read(0)).toMatchObject({ afterGap: true });
    expect(calls.slice(-3)).toMatchObject([
      { name: "open" },
      { name: "listen", argument: 434e6 },
      { name: "read" },
    ]);
    expect(await radio.read(0)).toMatchObject({ afterGap: false });
  });

  it("passes a wrong call on without an outage", async () => {
    const { radio, failing, events } = setUp();
    await radio.open();
    failing.listen = "usage";
    await expect(radio.listen(0)).rejects.toMatchObject({ kind: "usage" });
    expect(events).toEqual([]);
  });

  it.each([0, 50, 500, 1000])("leaves nothing open when closed %i ms into an outage", async (delayMs) => {
    const { radio, failing, openDevices, wait } = setUp();
    await radio.open();
    failing.listen = "radio";
    await expect(radio.listen(915e6)).rejects.toThrow();
    await wait(delayMs);
    await radio.close();
    await wait(10_000);
    expect(openDevices.size).toBe(0);
    await expect(radio.read(0)).rejects.toThrow("closed");
  });
});

import { mkdirSync, symlinkSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { describe, expect, it, onTestFinished } from "vitest";
import { MockAir } from "../../../src/radios/mock/mock-air.js";
import { radioProfile } from "../../../src/radios/models.js";
import { DEFAULT_RADIO_SETTINGS } from "../../../src/radios/settings.js";
import { VirtualClock } from "../../../src/runtime/virtual-clock.js";
import { measureHops, measureStream } from "../../../src/commands/doctor/measurements.js";
import { ok } from "../../../src/radios/findings.js";
import { HACKRF_FAMILY } from "../../../src/radios/hackrf/probe.js";
import { RTLSDR_FAMILY } from "../../../src/radios/rtlsdr/probe.js";
import { Report } from "../../../src/commands/doctor/report.js";
import { proposeSlots } from "../../../src/commands/doctor/slot-proposals.js";
import { checkUsbBus } from "../../../src/radios/usb-probe.js";
import { minimumSlotMs, planProblems } from "../../../src/station/feasibility.js";
import { scratchFolder } from "../../support/environment.js";

describe("the doctor's look at Linux's USB bus", () => {
  function findingsFor(model, { id, speed = 480, driver, hasNode = true }) {
    const root = scratchFolder();
    const write = (path, text) => {
      mkdirSync(dirname(join(root, path)), { recursive: true });
      writeFileSync(join(root, path), `${text}\n`);
    };
    const [idVendor, idProduct] = id.split(":");
    const attributes = {
      idVendor,
      idProduct,
      speed,
      busnum: 1,
      devnum: 17,
      "1-2:1.0/bInterfaceNumber": "00",
    };
    for (const [name, value] of Object.entries(attributes)) write(`sys/bus/usb/devices/1-2/${name}`, value);
    if (hasNode) write("dev/bus/usb/001/017", "");
    if (driver) {
      write(`drivers/${driver}/bind`, "");
      symlinkSync(join(root, "drivers", driver), join(root, "sys/bus/usb/devices/1-2/1-2:1.0/driver"));
    }
    const report = new Report();
    const family = { hackrf: HACKRF_FAMILY, rtlsdr: RTLSDR_FAMILY }[model];
    return [
      checkUsbBus(report, family, root),
      ...report.findings.map(({ check, fix }) => `${check}: ${fix}`),
    ];
  }

  it.each([
    ["rtlsdr", { id: "0bda:2838", driver: "usbfs" }, [1]],
    ["hackrf", { id: "0bda:2838" }, [0]],
    ["rtlsdr", { id: "0bda:2838", driver: "dvb_usb_rtl28xxu" }, [1, /^kernel-driver.*blacklist/]],
    ["hackrf", { id: "1d50:6089", speed: 12 }, [1, /^usb-speed.*cable/]],
    ["hackrf", { id: "1d50:6089", hasNode: false }, [1, /^permission.*container/]],
    ["hackrf", { id: "1fc9:000c" }, [0, /^device.*RESET/]],
  ])("%s %j", (model, device, [count, ...patterns]) => {
    expect(findingsFor(model, device)).toEqual([
      count,
      ...patterns.map((pattern) => expect.stringMatching(pattern)),
    ]);
  });
});

describe("the doctor's measurements", () => {
  async function mockDongle() {
    const clock = new VirtualClock();
    const air = new MockAir({ clock });
    onTestFinished(() => air.close());
    const radio = air.radio({
      model: "rtlsdr",
      settings: { ...DEFAULT_RADIO_SETTINGS, sampleRateHz: 2.4e6 },
    });
    await radio.open();
    return { clock, radio };
  }

  it("finds the mock dongle's retune time, also on a plan of one channel", async () => {
    const { clock, radio } = await mockDongle();
    const { retuneMs, deafHz } = await measureHops(radio, clock, [915e6]);
    expect(deafHz).toEqual([]);
    expect(retuneMs).toBeGreaterThan(53);
    expect(retuneMs).toBeLessThan(radio.profile.retuneMs + radio.profile.latencyMs);
  });

  it("finds the share of samples that was dropped", async () => {
    const { clock, radio } = await mockDongle();
    const read = radio.read.bind(radio);
    let reads = 0;
    radio.read = async (deadlineMs) => {
      if (++reads % 9 !== 0) return read(deadlineMs);
      await read(deadlineMs);
      return { ...(await read(deadlineMs)), afterGap: true };
    };
    const { sampleLoss } = await measureStream(radio, clock, { centreHz: 915e6, durationMs: 1000 });
    expect(sampleLoss).toBeCloseTo(0.1, 1);
  });

  it("proposes a longer slot for a slow dongle, and none that the daemon would refuse for a quick one", () => {
    const profile = radioProfile("rtlsdr", "rtlsdr", 2.4e6);
    const [slow, quick] = [120, 20].map((retuneMs) => proposeSlots(profile, { retuneMs })[0]);
    expect(quick.minimumMs).toBe(minimumSlotMs(profile, "rx", "retune"));
    expect(slow.minimumMs).toBe(minimumSlotMs({ ...profile, retuneMs: 120 }, "rx", "retune"));
    expect(slow.proposedMs).toBeGreaterThan(slow.minimumMs);
  });

  it("proposes the earliest burst start that the daemon would take, and a later one for a slow dongle", () => {
    const profile = radioProfile("rtlsdr", "rtlsdr", 2.4e6);
    const [slow, quick] = [120, 20].map((retuneMs) => proposeSlots(profile, { retuneMs }, 400)[0]);
    const problems = (burstStartMs) =>
      planProblems({
        role: "rx",
        profile,
        tuning: "retune",
        plan: { centresHz: [915e6], widthHz: 250e3, fit: "pad", slotMs: 400, burstStartMs },
      });
    expect(problems(quick.burstStartMs)).toEqual([]);
    expect(problems(quick.burstStartMs - 1)).not.toEqual([]);
    expect(slow.burstStartMs).toBeGreaterThan(quick.burstStartMs + 50);
  });
});

it("keeps a device's own strings from steering the terminal", () => {
  const report = new Report();
  report.add("rtlsdr:0", "tuner", ok("serial \x1b[2J\nfake"));
  expect(report.toText()).toContain("serial \\x1b[2J\\x0afake");
});

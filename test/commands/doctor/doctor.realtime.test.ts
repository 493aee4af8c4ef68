import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { SASSD, sassd, scratchFolder } from "../../support/environment.js";
import { lacksUsbBench, usbBench } from "../../support/usb-bench.js";

async function doctor(bench, ...args) {
  const { status, stdout, stderr } = await bench.run(process.execPath, [
    SASSD,
    "doctor",
    "--json",
    "--listen",
    "200ms",
    ...args,
  ]);
  expect(stderr).toBe("");
  const report = JSON.parse(stdout);
  for (const { level, fix } of report.findings) expect(fix === undefined).toBe(level === "ok");
  const finding = (subject, check) =>
    report.findings.find((each) => each.subject.match(subject) && each.check === check);
  return { status, report, finding };
}

describe("sassd doctor", () => {
  it.runIf(process.platform === "linux")("names the install commands where no library can be loaded", () => {
    const folder = scratchFolder();
    for (const name of ["libhackrf.so.0", "librtlsdr.so.0", "librtlsdr.so.2"])
      writeFileSync(join(folder, name), "");
    const { stdout, stderr } = sassd(["doctor"], { env: { ...process.env, LD_LIBRARY_PATH: folder } });
    expect(stdout).toMatch(/Fix: .*apt-get install hackrf[^]*Fix: .*apt-get install rtl-sdr/);
    expect(stderr).toBe("");
  });

  it("will not transmit on channels that nobody named", () => {
    const { status, stderr } = sassd(["doctor", "--radio", "hackrf", "--transmit"]);
    expect({ status, stderr }).toEqual({ status: 2, stderr: expect.stringContaining("--channels") });
  });
});

describe.skipIf(lacksUsbBench())("sassd doctor on the USB-level radios", () => {
  it("measures each radio, and sends nothing though a file says to transmit", async () => {
    const bench = await usbBench({ devices: [{ model: "hackrf" }, { model: "rtlsdr", controlMs: 3.5 }] });
    writeFileSync(join(bench.folder, "bs.toml"), 'transmit = true\nchannels = "914M:915M:250k"\n');
    const { report, finding } = await doctor(bench, "--config", "bs.toml");

    expect(finding(/^hackrf$/, "library").message).toMatch(/release \S+/);
    expect(finding(/^hackrf:/, "firmware").message).toContain("2022.09.1");
    expect(finding("rtlsdr:0", "tuner").message).toContain("R820T");
    const [hackrf, dongle] = report.radios;
    expect(hackrf.slots.map(({ role }) => role)).toContain("bs");
    // No librtlsdr retunes in fewer than 11 control transfers.
    expect(dongle.retuneMs).toBeGreaterThan(11 * 3.5);
    expect(dongle.slots[0].proposedMs).toBeGreaterThan(2 * dongle.retuneMs);
    expect(bench.air.transmitPeriods()).toEqual([]);
  });

  it("names each device's fault and its fix", async () => {
    const dongle = (serial, faults) => ({ model: "rtlsdr", controlMs: 0.1, serial, faults });
    const bench = await usbBench({
      devices: [
        { model: "hackrf", serial: "a1", firmware: "2021.03.1" },
        { model: "hackrf", serial: "b2", faults: { busy: true } },
        { model: "hackrf", serial: "c3", faults: { noPermission: true } },
        dongle("first", { noPermission: true }),
        dongle("second", { kernelDriver: true, pllUnlocked: true }),
        { ...dongle("third"), model: "rtlsdr-v4" },
      ],
    });
    const { status, report, finding } = await doctor(bench, "--channels", "1.5G");
    expect({ status, healthy: report.healthy }).toEqual({ status: 1, healthy: false });
    expect(finding(/a1$/, "firmware").fix).toContain("hackrf_spiflash");
    expect(finding(/b2$/, "device").fix).toContain("other program");
    expect(finding("hackrf", "permission").fix).toContain("plugdev");
    expect(finding("rtlsdr:0", "permission").fix).toContain("plugdev");
    expect(finding("rtlsdr:1", "kernel-driver").fix).toContain("blacklist dvb_usb_rtl28xxu");
    expect(finding("rtlsdr:1", "pll").level).toBe("problem");
    expect(finding("rtlsdr:2", "tuner").message).toContain("Blog V4");
  });

  it("names a Pro and its firmware, finds its PortaPack, and sends on the channels all the same", async () => {
    const bench = await usbBench({ devices: [{ model: "hackrf-pro", startDelayMs: 12 }] });
    const flags = ["--radio", "hackrf", "--channels", "914M:915M:250k", "--transmit", "--slots", "8"];
    const { finding } = await doctor(bench, ...flags);
    expect(finding(/^hackrf:/, "board").message).toContain("HackRF Pro");
    expect(finding(/^hackrf:/, "firmware").message).toContain("2026.01.3");
    expect(finding(/^hackrf:/, "start-delay").message).toMatch(/1[1-3] ms late/);
    const signalsHz = bench.air.emissions().map(({ signalHz }) => signalHz);
    expect(signalsHz.length).toBeGreaterThan(0);
    expect(signalsHz.filter((hz) => hz < 914e6 || hz > 915e6)).toEqual([]);
  });

  it("with --transmit, sends on free channels only", async () => {
    const bench = await usbBench({ devices: [{ model: "hackrf" }] });
    bench.air.addPrimaryUser({ centreHz: 914.125e6, snrDb: 25 });
    const flags = ["--radio", "hackrf", "--channels", "914M:915M:250k", "--transmit", "--slots", "8"];
    const { finding } = await doctor(bench, ...flags);
    const emissions = bench.air.emissions();
    expect(emissions.length).toBeGreaterThan(0);
    expect(emissions.filter(({ signalHz }) => signalHz < 914.25e6)).toEqual([]);
    expect(finding("hackrf", "transmit").message).toMatch(/Beacons went out in [1-6] of 8 slots/);
    expect(bench.devices[0].state().mode).toBe("off");
  });
});

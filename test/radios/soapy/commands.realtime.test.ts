import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { CHANNELS } from "../../../bench/support/link-daemons.js";
import { SASSD } from "../../support/environment.js";
import { lacksSoapy, sleep, soapyBench, until } from "./support.js";

const hostOf = ({ child }) => Number(readFileSync(`/proc/${child.pid}/task/${child.pid}/children`, "utf8"));

/** A base station with enough to send to fill its bursts. */
function transmitting(bench, address, slotMs) {
  const station = bench.daemon(`bs --radio ${address} ${CHANNELS} --transmit --slot ${slotMs}ms`);
  station.child.stdin.write("some text\n".repeat(5000));
  return station;
}

describe.skipIf(lacksSoapy())("the commands, on a SoapySDR radio", () => {
  it("name the package or the fix for what is missing or wrong", async () => {
    const bench = soapyBench();
    const { address } = bench.addRadio("b200", "one");
    const old = join(bench.folder, "old.so");
    const input = ["ABI", "Lib"].map(
      (what) => `const char *SoapySDR_get${what}Version(void) { return "0.7"; }`,
    );
    execFileSync("cc", ["-shared", "-xc", "-", "-o", old], { input: input.join("\n") });
    const cases = [
      [address, 3, /could not be loaded.*apt-get install --no-install-recommends libsoapysdr0.8/, "/none.so"],
      [address, 3, /has the ABI 0.7, and sassd knows only 0.8/, old],
      ["soapy:driver=lime", 3, /no module for the driver "lime".*soapysdr0.8-module-lms7/],
      ["soapy:driver=hakrf", 2, /Did you mean driver=hackrf\?/],
      ["soapy:lime", 2, /Write it like soapy:driver=lime/],
      ["soapy:driver=sass_b200,serial=two", 4, /It does find: --radio soapy:driver=sass_b200,serial=one/],
      [`${address} --soapy-antenna J1`, 2, /no receive antenna "J1". Use one of: TX\/RX, RX2/],
      [`${address} --soapy-gain 80`, 2, /gain of 80 dB. Use 0 dB to 76 dB/],
      [`${address} --soapy-channel 1`, 2, /no receive channel 1/],
      [`${address} --sample-rate 70M`, 2, /cannot sample at 70/],
      [`${address} --channels 9000M:9002M:250k`, 2, /out of range for this radio/],
    ];
    for (const [radio, status, message, library = ""] of cases) {
      const env = { ...bench.env, SASS_SOAPY_LIBRARY: library };
      const ending = await bench.run(process.execPath, [SASSD, ...`rx --radio ${radio}`.split(" ")], { env });
      expect([radio, ending.status, ending.stderr]).toEqual([radio, status, expect.stringMatching(message)]);
    }
  });

  it("check needs no library, and doctor lists SoapySDR's radios only when one is named", async () => {
    const bench = soapyBench();
    const device = bench.addRadio("b200", "one");
    const env = { ...bench.env, SASS_SOAPY_LIBRARY: "/none.so" };
    const check = (driver) =>
      bench.run(process.execPath, [SASSD, "check", "--radio", `soapy:driver=${driver}`, "--slot", "40ms"], {
        env,
      });
    expect((await check("uhd")).status).toBe(0);
    expect(await check("hackrf")).toMatchObject({ status: 2, stderr: expect.stringMatching(/too short/) });

    expect((await bench.sassd("doctor --listen 100ms")).stdout).not.toMatch(/soapy/i);
    expect(device.noted("rx-rate")).toEqual([]);
    const report = JSON.parse((await bench.sassd("doctor --radio soapy --listen 300ms --json")).stdout);
    expect(report.radios).toMatchObject([{ radio: device.address, sampleRateHz: 2.5e6 }]);
    expect(report.radios[0].levelDbfs).toBeCloseTo(-41.5, 0);
    expect(bench.air.transmitPeriods()).toEqual([]);
  });

  it("sense finds a primary user", async () => {
    const bench = soapyBench();
    const { address } = bench.addRadio("pluto", "one");
    bench.air.addPrimaryUser({ centreHz: 914.625e6, snrDb: 10 });
    const { status, stdout } = await bench.sassd(
      `sense --radio ${address} ${CHANNELS} --duration 500ms --json`,
    );
    expect(status).toBe(0);
    expect(JSON.parse(stdout)).toMatchObject({ frequencyHz: 914.625e6, snrDb: expect.closeTo(10, 0) });
  });

  it.each([
    ["crash-in-burst", /crashed \(SIGSEGV\) while sending a burst/],
    ["hang-in-burst", /hung while sending a burst/],
    ["hang-in-read", /hung while receiving/],
  ])("bs ends with status 5 and its transmitter off after a %s", async (fault, message) => {
    const bench = soapyBench();
    const device = bench.addRadio("pluto", "one");
    const station = transmitting(bench, device.address, 100);
    await until(() => station.of("sent").length > 0);
    device.set(fault);
    expect((await station.ended).status).toBe(5);
    expect(station.of("error")[0].msg).toMatch(message);
    expect(station.of("error")[0].msg).toMatch(/The transmitter has been turned off/);
    expect(device.isTransmitting()).toBe(false);
  });

  it("a killed bs leaves nothing on, and off ends what is left if its host is killed too", async () => {
    const bench = soapyBench({ devices: [{ model: "hackrf" }] });
    const isOn = () => bench.devices[0].state().mode === "transmit";
    const startBurst = async () => {
      const station = transmitting(bench, "soapy:driver=hackrf", 1000);
      await until(isOn);
      return station;
    };
    await (await startBurst()).stop("SIGKILL");
    await until(() => !isOn() && bench.devices[0].state().claimedByPid === 0, 2000);

    const station = await startBurst();
    const host = hostOf(station);
    process.kill(host, "SIGSTOP");
    await station.stop("SIGKILL");
    process.kill(host, "SIGKILL");
    await sleep(100);
    expect(isOn()).toBe(true);
    expect((await bench.sassd("off --radio soapy:driver=hackrf")).status).toBe(0);
    expect(isOn()).toBe(false);
  });

  it("bs calibrates only with leave to transmit", async () => {
    const bench = soapyBench();
    const device = bench.addRadio("pluto", "one");
    expect(
      (await bench.sassd(`bs --radio ${device.address} ${CHANNELS} --slot 60ms --slots 5 --input none`))
        .status,
    ).toBe(0);
    expect([device.noted("tx-frequency"), bench.air.transmitPeriods()]).toEqual([[], []]);
    const limited = await bench.sassd(`bs --radio ${device.address} ${CHANNELS} --transmit --max-dwell 50ms`);
    expect(limited).toMatchObject({
      status: 2,
      stderr: expect.stringMatching(/radiates.*while it calibrates/),
    });
  });
});

// Debian's own tools on the USB-level radios. They were not written to please the stand-in.
import { once } from "node:events";
import { readFileSync, statSync, writeFileSync } from "node:fs";
import { connect, createServer } from "node:net";
import { join } from "node:path";
import { describe, expect, onTestFinished, test } from "vitest";
import { systemClock } from "../../../src/runtime/clock.js";
import { packagePath } from "../../../src/runtime/package-path.js";
import { externalData, lacksExternalData, lacksProgram } from "../../support/environment.js";
import { lacksUsbBench, until, usbBench } from "../../support/usb-bench.js";
import { measureTone, signed, toneBytes } from "../../support/usb-tone.js";

const PROLOGUE = "recordings/prologue_433.92M_250k.cu8";
const QUICK_DONGLE = { model: "rtlsdr", controlMs: 0.05 } as const;
const words = (text) => text.split(" ");
const sleep = (durationMs) => systemClock.sleepUntil(systemClock.nowMs() + durationMs);

async function freePort() {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = server.address() as { port: number };
  await new Promise((resolve) => server.close(resolve));
  return port;
}

describe.skipIf(lacksUsbBench())("HackRF tools", () => {
  test("hackrf_info lists each radio with its serial and firmware", async () => {
    const bench = await usbBench({
      devices: [
        { model: "hackrf", serial: "c0ffee" },
        { model: "rtlsdr" },
        { model: "hackrf", serial: "beef", firmware: "2021.03.1" },
        { model: "hackrf", serial: "dead", absent: true },
      ],
    });
    const { status, stdout } = await bench.run("hackrf_info");
    expect(status).toBe(0);
    expect(stdout.match(/(?<=Serial number: 0+)[1-9a-f]\w+/g)).toEqual(["c0ffee", "beef"]);
    expect(stdout.match(/(?<=Firmware Version: ).*/g)).toEqual([
      "2022.09.1 (API:1.06)",
      "2021.03.1 (API:1.04)",
    ]);
  });

  test("what hackrf_transfer sends, hackrf_transfer and rtl_sdr hear unbroken, each through its crystal", async () => {
    const bench = await usbBench({
      devices: [
        { model: "hackrf", serial: "a1", crystalPpm: 20 },
        { model: "hackrf", serial: "b2", crystalPpm: -5 },
        { ...QUICK_DONGLE, crystalPpm: -25 },
      ],
    });
    const [sender, hackrf, dongle] = bench.devices;
    writeFileSync(join(bench.folder, "tone.cs8"), toneBytes(300e3, 2e6, 300_000));
    const listeners = [
      bench.start("hackrf_transfer", words("-d b2 -r heard.cs8 -f 915000000 -s 2000000 -l 24 -g 24")),
      bench.start("rtl_sdr", words("-f 915e6 -s 2.4e6 -g 29.7 heard.cu8")),
    ];
    await until(() => hackrf.state().mode === "receive" && dongle.state().mode === "receive");
    const sent = await bench.run("hackrf_transfer", words("-d a1 -t tone.cs8 -f 915000000 -s 2000000 -x 6"));
    await sleep(200);
    for (const { child } of listeners) child.kill("SIGINT");
    await Promise.all(listeners.map(({ ended }) => ended));

    expect(sent.stderr).toContain("hackrf_stop_tx() done");
    expect(sender.history("mode").map(({ value }) => value)).toEqual(["transmit", "off"]);
    expect(sender.state()).toMatchObject({ txGainDb: 6, underruns: 0, lostTailBytes: 0 });
    const heard = (name) => readFileSync(join(bench.folder, name));
    const byHackrf = measureTone(new Int8Array(heard("heard.cs8")), 2e6, 323e3);
    const byDongle = measureTone(signed(heard("heard.cu8")), 2.4e6, 341.5e3);
    expect(byHackrf.durationMs).toBeCloseTo(150, 0);
    expect(byDongle.durationMs).toBeCloseTo(150, 0);
    expect(byHackrf.frequencyHz).toBeCloseTo(300e3 + 25e-6 * 915.3e6, -1);
    expect(byDongle.frequencyHz).toBeCloseTo(
      (915.3e6 * (1 + 20e-6) - dongle.state().frequencyHz) / (1 - 25e-6),
      -1,
    );
  });

  test("a claim is exclusive and dies with its process, but transmit mode does not", async () => {
    const bench = await usbBench({ devices: [{ model: "hackrf" }] });
    const [hackrf] = bench.devices;
    const sender = bench.start("hackrf_transfer", words("-c 100 -f 915000000 -s 2000000"));
    await until(() => hackrf.state().mode === "transmit");
    expect((await bench.run("hackrf_info")).stderr).toContain("Resource busy");
    sender.child.kill("SIGKILL");
    await sender.ended;
    expect(bench.air.transmitPeriods()).toMatchObject([{ centreHz: 915e6, endMs: Infinity }]);

    expect((await bench.run("hackrf_info")).status).toBe(0);
    expect(hackrf.state().mode).toBe("off");
    const ends = [...bench.air.transmitPeriods(), ...bench.air.emissions()].map(({ endMs }) => endMs);
    expect(Math.max(...ends)).toBeLessThan(systemClock.nowMs());
  });

  test("a paused receiver overruns once its transfers are full, and an unplug ends it", async () => {
    const bench = await usbBench({ devices: [{ model: "hackrf" }] });
    const [hackrf] = bench.devices;
    const listener = bench.start("hackrf_transfer", words("-r heard.cs8 -f 915000000 -s 8000000"));
    await until(
      () => hackrf.state().mode === "receive" && statSync(join(bench.folder, "heard.cs8")).size > 0,
    );
    listener.child.kill("SIGSTOP");
    await sleep(300);
    listener.child.kill("SIGCONT");
    await until(() => hackrf.state().overruns > 0);
    hackrf.unplug();
    expect((await listener.ended).stderr).toContain("No such device");
  });
});

describe.skipIf(lacksUsbBench())("RTL-SDR tools", () => {
  test("rtl_test finds the tuner, and its counter breaks only where samples were lost", async () => {
    const bench = await usbBench({ devices: [{ model: "rtlsdr" }] });
    const [dongle] = bench.devices;
    const tester = bench.start("stdbuf", words("-oL rtl_test -s 2400000"));
    await until(() => tester.stderr.includes("Reading samples"));
    // As on hardware, the chip's buffer may overflow between its reset and the first transfer.
    await sleep(300);
    tester.stdout = "";
    await sleep(500);
    expect(tester.stdout).toBe("");
    const { overruns } = dongle.state();
    dongle.setFaults({ overrunMs: 1 });
    await until(() => tester.stdout.includes("lost at least"));
    tester.child.kill("SIGINT");
    const { status, stderr } = await tester.ended;
    expect(status).toBe(0);
    expect(stderr).toContain("Found Rafael Micro R820T tuner");
    expect(stderr).not.toContain("failed");
    expect(dongle.state()).toMatchObject({ mode: "off", overruns: overruns + 1, freedInFlight: 0 });
  });

  test.each([
    [27e6, 250e3, 0.9],
    [433.92e6, 1.024e6, 29.7],
    [915e6, 2.4e6, 48],
    [1.7e9, 3.2e6, 49.6],
  ])(
    "rtl_sdr's registers come to %d Hz, %d samples a second and %d dB",
    async (frequencyHz, rateHz, gainDb) => {
      const bench = await usbBench({ devices: [{ ...QUICK_DONGLE, crystalPpm: 30 }] });
      const [dongle] = bench.devices;
      // rtl_sdr 0.6 never stops if the count fills its last block exactly.
      const args = words(`-f ${frequencyHz} -s ${rateHz} -g ${gainDb} -p 30 -b 4096 -n 4000 out.cu8`);
      expect((await bench.run("rtl_sdr", args)).status).toBe(0);
      expect(statSync(join(bench.folder, "out.cu8")).size).toBe(8000);
      expect(Math.abs(dongle.state().frequencyHz - frequencyHz)).toBeLessThan(1.5e3);
      expect(Math.abs(dongle.state().sampleRateHz / rateHz - 1)).toBeLessThan(0.2e-6);
      expect(dongle.history("tunerGainDb").map(({ value }) => value)).toContain(gainDb);
    },
  );

  test.each([
    [{ absent: true }, "No supported devices found"],
    [{ faults: { noPermission: true } }, "usb_open error -3"],
    [{ faults: { busy: true } }, "usb_claim_interface error -6"],
    [{ faults: { kernelDriver: true } }, /Detached kernel driver[^]*Reattached kernel driver/],
    [{ faults: { kernelDriver: true, kernelDriverStuck: true } }, "Detaching kernel driver failed"],
    [{ faults: { pllUnlocked: true } }, /PLL not locked!\s+Tuned to 915000000/],
    [{ model: "rtlsdr-v4" }, "Found Rafael Micro R828D tuner"],
  ])("rtl_sdr on a dongle with %j says so", async (spec, message) => {
    const bench = await usbBench({ devices: [{ ...QUICK_DONGLE, ...spec }] });
    const { stderr } = await bench.run("rtl_sdr", words("-f 915e6 -b 4096 -n 4000 out.cu8"));
    expect(stderr).toMatch(message);
  });

  test("below 26 MHz librtlsdr finds no divider, and the tuner goes where its registers say", async () => {
    const bench = await usbBench({ devices: [QUICK_DONGLE] });
    const { stderr } = await bench.run("rtl_sdr", words("-f 24.5e6 -b 4096 -n 4000 out.cu8"));
    expect(stderr).toMatch(/S\/s\.\s+Tuned to 24500000/);
    expect(bench.devices[0].state().frequencyHz).toBeGreaterThan(1.6e9);
  });

  test("rtl_biast leaves the bias tee on after it ends", async () => {
    const bench = await usbBench({ devices: [QUICK_DONGLE] });
    await bench.run("rtl_biast", words("-b 1"));
    expect(bench.devices[0].state()).toMatchObject({ biasTee: true, claimedByPid: 0 });
  });

  test("rtl_tcp serves samples on loopback and retunes on request", async () => {
    const bench = await usbBench({ devices: [QUICK_DONGLE] });
    bench.air.addPrimaryUser({ centreHz: 868.2e6, waveform: "tone", snrDb: 30 });
    const port = await freePort();
    const server = bench.start(
      "stdbuf",
      words(`-oL rtl_tcp -a 127.0.0.1 -p ${port} -f 915e6 -s 2048000 -g 20`),
    );
    await until(() => server.stdout.includes("listening"));
    const chunks = [];
    let socket;
    // It says so a moment before it does.
    while (chunks.length === 0) {
      socket = connect(port, "127.0.0.1").on("data", (chunk) => chunks.push(chunk));
      await once(socket, "data").catch(() => sleep(20));
    }
    onTestFinished(() => void socket.destroy());
    const retune = Buffer.from([1, 0, 0, 0, 0]);
    retune.writeUInt32BE(868e6, 1);
    socket.write(retune);
    await until(() => Math.abs(bench.devices[0].state().frequencyHz - 868e6) < 1e3);
    const latest = () => signed(Buffer.concat(chunks).subarray(-40_960));
    await until(() => measureTone(latest(), 2.048e6, 200e3).durationMs > 9);
    expect(Buffer.concat(chunks).subarray(0, 12)).toEqual(Buffer.from("RTL0\0\0\0\x05\0\0\0\x1d", "latin1"));
  });

  test.skipIf(lacksProgram("rtl_433", "rtl-433") || lacksExternalData(PROLOGUE))(
    "rtl_433 decodes a real sensor replayed on the air",
    async () => {
      const bench = await usbBench({ devices: [{ model: "rtlsdr" }] });
      await bench.air.addReplay({ path: externalData(PROLOGUE), loop: true, snrDb: 30 });
      const decoder = bench.start("rtl_433", words("-c 0 -F json -T 20"));
      await until(() => decoder.stdout.includes("\n"), 20_000);
      expect(JSON.parse(decoder.stdout.split("\n")[0])).toMatchObject({ model: "Prologue-TH", id: 78 });
    },
  );

  test("the stand-in also reaches a library that node loads through koffi", async () => {
    const bench = await usbBench({ devices: [QUICK_DONGLE, QUICK_DONGLE] });
    const script = `const count = require("koffi").load("librtlsdr.so.0").func("int rtlsdr_get_device_count()");
      process.stdout.write(String(count()))`;
    expect((await bench.run(process.execPath, ["-e", script], { cwd: packagePath("") })).stdout).toBe("2");
  });
});

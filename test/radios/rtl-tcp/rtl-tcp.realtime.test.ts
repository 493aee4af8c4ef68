import { execFile } from "node:child_process";
import { once } from "node:events";
import { createServer } from "node:net";
import { promisify } from "node:util";
import { describe, expect, it, onTestFinished } from "vitest";
import { createRadio } from "../../../src/radios/choice.js";
import { systemClock } from "../../../src/runtime/clock.js";
import { failure, levelRangeDb, startDriver, STRONG_TONE } from "../remote-driver.js";
import { SASSD } from "../../support/environment.js";
import { lacksUsbBench, until, usbBench } from "../../support/usb-bench.js";

const HOST = "127.0.0.1";
const GREETING = Buffer.from("RTL0\0\0\0\x05\0\0\0\x1d", "latin1");

async function serve(onClient = (socket) => socket.destroy()) {
  const server = createServer({ noDelay: true }, (socket) => onClient(socket.on("error", () => {})));
  await once(server.listen(0, HOST), "listening");
  onTestFinished(() => void server.close());
  return { server, port: server.address().port };
}

const PAIR = Buffer.from([128 + 10, 128 - 20]);

/** Sends the pieces of `head` and then pairs, at its own rate whatever it is asked. Collects the commands. */
async function serveSamples({ head = [GREETING], pair = PAIR, pairsPerMs = 2400, delayMs = 0 }) {
  const commands = [];
  const { port } = await serve((socket) => {
    const pieces = [...head];
    const startMs = systemClock.nowMs() + delayMs;
    let sentPairs = 0;
    const timer = setInterval(() => {
      const count = Math.floor((systemClock.nowMs() - startMs) * pairsPerMs) - sentPairs;
      if (count <= 0) return;
      sentPairs += count;
      socket.write(pieces.shift() ?? Buffer.alloc(count * pair.length, pair));
    }, 10);
    socket.on("close", () => clearInterval(timer)).on("data", (bytes) => commands.push(...bytes));
  });
  return { port, commands };
}

async function firstSamples(port) {
  const radio = clientOf(port);
  await radio.open();
  await radio.listen(915e6);
  return [...(await radio.read(systemClock.nowMs() + 5000)).samples.subarray(0, 2)];
}

function clientOf(port) {
  const radio = createRadio({ kind: "rtl_tcp", host: HOST, port }, {}, { role: "rx" });
  onTestFinished(() => radio.close());
  return radio;
}

describe.skipIf(lacksUsbBench())("Debian's rtl_tcp, over the USB-level dongle", () => {
  it("is set up and heard, and again after the server was killed", async () => {
    const bench = await usbBench({ devices: [{ model: "rtlsdr", controlMs: 0.5, crystalPpm: -25 }] });
    const [dongle] = bench.devices;
    const { server, port } = await serve();
    await once(server.close(), "close");
    const startServer = () => bench.start("rtl_tcp", ["-a", HOST, "-p", `${port}`]);
    const expectSettings = () => {
      const { frequencyHz, sampleRateHz, ...state } = dongle.state();
      expect(Math.abs(frequencyHz - 915e6)).toBeLessThan(2500);
      expect(Math.abs(sampleRateHz - 2.4e6)).toBeLessThan(5);
      expect(state).toMatchObject({ tunerAgc: false, biasTee: true, tunerGainDb: expect.closeTo(29.7, 1) });
    };

    const first = startServer();
    const settings = { ppm: -25, biasTee: true };
    const driver = startDriver(bench, { kind: "rtl_tcp", host: HOST, port }, { recovering: true, settings });
    await driver.call("open");
    let quiet;
    while (quiet === undefined)
      quiet = await driver
        .call("hear", 915e6, 150)
        .catch(() => systemClock.sleepUntil(systemClock.nowMs() + 50));
    expectSettings();
    const startMs = systemClock.nowMs() + 100;
    bench.air.addPrimaryUser({ centreHz: 915.3e6, startMs, ...STRONG_TONE });
    const { levels } = await driver.call("hear", 915e6, 350);
    const onset = levels.find(({ levelDb }) => levelDb > levelRangeDb(quiet).highestDb + 10);
    expect(Math.abs(onset.timeMs - startMs)).toBeLessThan(40);

    const faultsBefore = driver.messagesOf("fault").length;
    driver.begin("loop");
    first.child.kill("SIGKILL");
    await until(() => driver.messagesOf("fault").length > faultsBefore);
    dongle.unplug();
    dongle.plug();
    startServer();
    await driver.keepsSlots(5000);
    expect(driver.messagesOf("fault").slice(faultsBefore)).toEqual([
      expect.stringContaining(`rtl_tcp at ${HOST}`),
    ]);
    expectSettings();
    await driver.call("close");
    await until(() => !dongle.state().biasTee);
  });
});

describe("the rtl_tcp client", () => {
  it("keeps I and Q apart however TCP cuts the stream, and will not hop", async () => {
    // After the odd piece that ends the greeting, every piece starts with a Q.
    const { port } = await serveSamples({
      head: [GREETING.subarray(0, 3), Buffer.concat([GREETING.subarray(3), PAIR.subarray(0, 1)])],
      pair: PAIR.toReversed(),
    });
    const radio = clientOf(port);
    await radio.open();
    await radio.listen(915e6);
    const block = await radio.read(systemClock.nowMs() + 5000);
    expect([...block.samples.subarray(0, 4)]).toEqual([10, -20, 10, -20]);
    await expect(radio.listen(916e6)).rejects.toMatchObject(failure("usage", /--tuning span/));
  });

  // All at once, since each takes seconds of waiting.
  it("uses no sample from a server that keeps its own rate or width, and says what arrives", async () => {
    const refuses = async (server, kind, pattern) =>
      expect(firstSamples((await serveSamples(server)).port)).rejects.toMatchObject(failure(kind, pattern));
    const doctor = async () => {
      const { port } = await serveSamples({ pairsPerMs: 3000 });
      const args = [SASSD, "doctor", "--radio", `rtl_tcp=${HOST}:${port}`];
      const { code, stdout } = await promisify(execFile)(process.execPath, args).catch((error) => error);
      expect([code, stdout]).toEqual([1, expect.stringMatching(/problem +About 3 Msps arrive/)]);
    };
    await Promise.all([
      refuses({ pairsPerMs: 3000 }, "usage", /About 3 Msps arrive .* not the 2.4 Msps/),
      refuses({ pairsPerMs: 250 }, "radio", /About 250 ksps arrive/),
      refuses({ pair: Buffer.alloc(4) }, "usage", /twice the bytes.*16-bit/),
      doctor(),
    ]);
  });

  it("waits for a slow greeting, skips rsp_tcp's extra block, and gives an E4000 a gain that it has", async () => {
    const e4000 = Buffer.from("RTL0\0\0\0\x01\0\0\0\x0e", "latin1");
    const servers = await Promise.all([
      serveSamples({ delayMs: 2500 }),
      serveSamples({ head: [GREETING, "RS", Buffer.from("P0".padEnd(43, "\0"))] }),
      serveSamples({ head: [e4000] }),
    ]);
    expect(await Promise.all(servers.map(({ port }) => firstSamples(port)))).toEqual(
      Array(3).fill([10, -20]),
    );
    expect(Buffer.from(servers[2].commands).includes(Buffer.from([4, 0, 0, 290 >> 8, 290 & 0xff]))).toBe(
      true,
    );
  });

  it("tells another service from a server that is away or silent", async () => {
    const other = await serve((socket) => socket.end("SSH-2.0\r\n"));
    await expect(clientOf(other.port).open()).rejects.toMatchObject(failure("usage", /not rtl_tcp/));
    const hangingUp = await serve();
    await expect(clientOf(hangingUp.port).open()).rejects.toMatchObject(failure("radio", /is running/));

    const mute = await serve((socket) => socket.resume());
    const radio = clientOf(mute.port);
    const opening = expect(radio.open()).rejects.toMatchObject(failure("radio", /closed/));
    await once(mute.server, "connection");
    await radio.close();
    await opening;
  });
});

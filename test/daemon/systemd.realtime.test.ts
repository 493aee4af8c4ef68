import { spawn } from "node:child_process";
import { once } from "node:events";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { describe, expect, onTestFinished, test } from "vitest";
import { packagePath } from "../../src/runtime/package-path.js";
import { SASSD, scratchFolder } from "../support/environment.js";
import { notifySocket } from "../support/notify-socket.js";
import { lacksUsbBench, until, usbBench } from "../support/usb-bench.js";

const HACKRF = 'radio = "hackrf"\nchannels = "914M:916M:250k"\ntransmit = true\n';

/** Runs the command lines of a unit as systemd would, and collects what they tell the notify socket. */
function service(role, configuration, environment = process.env) {
  const folder = scratchFolder();
  const configPath = join(folder, "test.toml");
  writeFileSync(configPath, configuration);
  const unit = readFileSync(packagePath(`systemd/sassd-${role}@.service`), "utf8");
  const socket = notifySocket(join(folder, "notify"));
  const env = { SASS_AIR: join(folder, "air"), ...environment, NOTIFY_SOCKET: socket.address };
  const heard = [];

  function run(key, nodeFlags = []) {
    const words = new RegExp(`^${key}=\\S+ sassd (.*)`, "m").exec(unit)[1].split(" ");
    const args = words.map((word) => word.replace("/etc/sassd/%i.toml", configPath));
    const child = spawn(process.execPath, [...nodeFlags, SASSD, ...args], {
      env: { ...env, WATCHDOG_USEC: "400000" },
      stdio: ["ignore", "ignore", "pipe"],
    });
    onTestFinished(() => void child.kill("SIGKILL"));
    const program = { child, log: "", status: once(child, "close").then(([status]) => status) };
    child.stderr.on("data", (text) => (program.log += text));
    return program;
  }

  function notifications() {
    heard.push(...socket.read());
    return heard;
  }
  const pingCount = () => notifications().filter((line) => line === "WATCHDOG=1").length;
  return { run, configPath, notifications, pingCount };
}

describe.skipIf(process.platform !== "linux")("under the units' command lines", () => {
  test.each([
    ["bs", "running"],
    ["rx", "searching"],
  ])("%s says READY, feeds the watchdog, and says STOPPING", async (role, state) => {
    const { run, notifications, pingCount } = service(role, 'radio = "mock"');
    const daemon = run("ExecStart");
    await until(() => pingCount() >= 2, 60_000);
    daemon.child.kill("SIGTERM");
    expect(await daemon.status).toBe(0);
    expect(notifications().slice(0, 3)).toEqual(["READY=1", "WATCHDOG=1", expect.stringContaining(state)]);
    expect(notifications().slice(-2)).toEqual(["STOPPING=1", "STATUS=stopping"]);
  });

  test("the watchdog starves when the slot loop stops, though the process still answers", async () => {
    const { run, pingCount } = service("bs", "http = 0");
    const daemon = run("ExecStart", ["--import", packagePath("test/support/stuck-radio.js")]);
    await until(() => pingCount() >= 2, 60_000);
    daemon.child.kill("SIGUSR2");
    const statusUrl = `${/"url":"(.*?)"/.exec(daemon.log)[1]}status.json`;
    const look = async () => {
      const { stations } = await (await fetch(statusUrl)).json();
      return { slots: stations[0].counters.slots, pings: pingCount() };
    };
    await until(() => daemon.log.includes("The radio is stuck."));
    const before = await look();
    await sleep(1200);
    expect(await look()).toEqual(before);
  });

  test("a wrong configuration ends with status 2, and is never READY", async () => {
    const { run, notifications } = service("rx", "channels = 915");
    expect(await run("ExecStart").status).toBe(2);
    expect(notifications()).not.toContain("READY=1");
  });

  describe.skipIf(lacksUsbBench())("with a HackRF", () => {
    test("that is absent, the service starts, stays alive and says why it waits", async () => {
      const bench = await usbBench({ devices: [] });
      const { run, notifications, pingCount } = service("bs", HACKRF, bench.env);
      run("ExecStart");
      await until(() => pingCount() >= 2, 60_000);
      expect(notifications()[0]).toBe("READY=1");
      expect(notifications().at(-1)).toMatch(/^STATUS=radio-fault/);
    });

    test("that was left transmitting, the stop step turns it off, even after a bad edit of the file", async () => {
      const bench = await usbBench({ devices: [{ model: "hackrf" }] });
      const [hackrf] = bench.devices;
      const { run, configPath } = service("bs", HACKRF, bench.env);
      // A kill can land just after the burst's end.
      for (let tries = 0; tries < 5 && hackrf.state().mode !== "transmit"; tries++) {
        const daemon = run("ExecStart");
        await until(() => hackrf.state().mode === "transmit", 60_000);
        daemon.child.kill("SIGKILL");
        await daemon.status;
      }
      expect(hackrf.state().mode).toBe("transmit");
      writeFileSync(configPath, `${HACKRF}slott = 1\nfile = "gone.jpg"\n`);
      expect(await run("ExecStopPost").status).toBe(0);
      expect(hackrf.state().mode).toBe("off");
    });
  });
});

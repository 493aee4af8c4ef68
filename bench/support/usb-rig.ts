import { type ChildProcess, spawn, type SpawnOptions } from "node:child_process";
import { mkdtempSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { MockAir } from "../../src/radios/mock/mock-air.js";
import { UsbBus } from "../../src/air/usb/bus.js";
import type { UsbDeviceSpec } from "../../src/air/usb/device.js";
import { systemClock } from "../../src/runtime/clock.js";
import { packagePath } from "../../src/runtime/package-path.js";

const SASSD = packagePath("bin/sassd.js");

interface Ending {
  status: number | null;
  signal: NodeJS.Signals | null;
  stdout: string;
  stderr: string;
}

/** `stdout` and `stderr` grow as it runs. */
export interface Program {
  readonly child: ChildProcess;
  stdout: string;
  stderr: string;
  readonly ended: Promise<Ending>;
}

export type LogRecord = Record<string, unknown> & { atMs: number };

export const sleep = (durationMs: number): Promise<void> =>
  systemClock.sleepUntil(systemClock.nowMs() + durationMs);

/** Resolves once `condition()` holds, and fails if it does not in time. */
export async function until(condition: () => unknown, timeoutMs = 15_000): Promise<void> {
  const deadlineMs = systemClock.nowMs() + timeoutMs;
  while (!condition()) {
    if (systemClock.nowMs() > deadlineMs)
      throw new Error(`Still false after ${timeoutMs} ms: ${String(condition)}`);
    await sleep(5);
  }
}

/**
 * USB-level radios on an air of their own. Only child processes see them: start those with `start` or
 * `daemon`, or give them `env`. For faults and ground truth see src/air/usb/device.ts.
 */
export function usbRig({ devices }: { devices: readonly UsbDeviceSpec[] }) {
  const folder = mkdtempSync(join(tmpdir(), "sassd-test-"));
  const airPath = join(folder, "air");
  const air = new MockAir({ clock: systemClock, path: airPath });
  const bus = new UsbBus(airPath);
  const env = { ...bus.environment(), SASS_AIR: airPath, XDG_STATE_HOME: join(folder, "state") };
  const programs: Program[] = [];

  function start(command: string, args: string[] = [], options: SpawnOptions = {}): Program {
    const child = spawn(command, args, { env, cwd: folder, ...options });
    child.stdout?.setEncoding("utf8").on("data", (text) => (program.stdout += text));
    child.stderr?.setEncoding("utf8").on("data", (text) => (program.stderr += text));
    const ended = new Promise<Ending>((resolve) => {
      child.on("error", (error) => (program.stderr += error.message));
      child.on("close", (status, signal) =>
        resolve({ status, signal, stdout: program.stdout, stderr: program.stderr }),
      );
    });
    const program: Program = { child, stdout: "", stderr: "", ended };
    programs.push(program);
    return program;
  }

  /** Starts `sassd` with a debug log, whose records `of` gives by event, or slots by outcome. */
  function daemon(commandLine: string, options?: SpawnOptions) {
    const args = [SASSD, ...commandLine.split(" "), "--log-level", "debug"];
    const program = start(process.execPath, args, options);
    const records: LogRecord[] = [];
    let rest = "";
    program.child.stdin?.on("error", () => {});
    program.child.stderr?.on("data", (text) => {
      const lines = (rest + text).split("\n");
      rest = lines.pop()!;
      for (const line of lines) records.push({ ...(JSON.parse(line) as object), atMs: systemClock.nowMs() });
    });
    return Object.assign(program, {
      of: (name: string) => records.filter(({ event, outcome }) => event === name || outcome === name),
      lines: () => program.stdout.split("\n").slice(0, -1),
      usage: () => usageOf(program.child.pid!),
      stop: (signal: NodeJS.Signals = "SIGTERM") => (program.child.kill(signal), program.ended),
    });
  }

  return {
    air,
    bus,
    env,
    /** The working directory of what is started here. */
    folder,
    devices: devices.map((spec) => bus.add(spec)),
    start,
    daemon,
    sassd: (commandLine: string) => start(process.execPath, [SASSD, ...commandLine.split(" ")]).ended,
    run: (...args: Parameters<typeof start>) => start(...args).ended,
    async close() {
      for (const { child } of programs) child.kill("SIGKILL");
      await Promise.all(programs.map(({ ended }) => ended));
      bus.close();
      air.close();
      rmSync(folder, { recursive: true, force: true });
    },
  };
}

export function usageOf(pid: number): {
  residentMb: number;
  peakMb: number;
  threads: number;
  descriptors: number;
  cpuMs: number;
} {
  const status = readFileSync(`/proc/${pid}/status`, "utf8");
  const field = (name: string): number => Number(new RegExp(`^${name}:\\s+(\\d+)`, "m").exec(status)![1]);
  return {
    residentMb: (field("VmRSS") * 1024) / 1e6,
    peakMb: (field("VmHWM") * 1024) / 1e6,
    threads: field("Threads"),
    descriptors: readdirSync(`/proc/${pid}/fd`).length,
    cpuMs: cpuMsOf(`/proc/${pid}`),
  };
}

/** Of the busiest thread but the main one. In a receiver that is the USB thread, which also computes the air. */
export function usbThreadCpuMs(pid: number): number {
  const threads = readdirSync(`/proc/${pid}/task`).filter((thread) => Number(thread) !== pid);
  return Math.max(...threads.map((thread) => cpuMsOf(`/proc/${pid}/task/${thread}`)));
}

const TICK_MS = 10;

function cpuMsOf(folder: string): number {
  const [userTicks, systemTicks] = readFileSync(`${folder}/stat`, "utf8")
    .split(") ")[1]!
    .split(" ")
    .slice(11);
  return (Number(userTicks) + Number(systemTicks)) * TICK_MS;
}

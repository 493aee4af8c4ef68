import { expect } from "vitest";
import { packagePath } from "../../src/runtime/package-path.js";
import { until, usbBench } from "../support/usb-bench.js";

/** A driver in a child process. `call` runs one of the commands of driver-process.js. */
export function startDriver(
  bench,
  address,
  { settings = {}, needs = {}, recovering = false, env = bench.env } = {},
) {
  const program = bench.start(
    process.execPath,
    [packagePath("test/radios/driver-process.js"), JSON.stringify({ address, settings, needs, recovering })],
    { stdio: ["ignore", "pipe", "pipe", "ipc"], serialization: "advanced", env },
  );
  const events = [];
  const pending = [];
  program.child.on("message", ({ id, result, error, ...event }) => {
    if (id === undefined) events.push(event);
    else if (error === undefined) pending[id].resolve(result);
    else pending[id].reject(Object.assign(new Error(error.message), { kind: error.kind }));
  });
  void program.ended.then(({ stderr }) =>
    pending.forEach(({ reject }) => reject(new Error(`It ended. ${stderr}`))),
  );

  const call = (command, ...args) =>
    new Promise((resolve, reject) =>
      program.child.send({ id: pending.push({ resolve, reject }) - 1, command, args }),
    );
  const messagesOf = (name) => events.filter(({ event }) => event === name).map(({ message }) => message);
  return {
    program,
    call,
    /** Starts a command whose outcome does not matter. */
    begin: (command, ...args) => void call(command, ...args).catch(() => {}),
    messagesOf,
    /** Resolves once `loop` has got through two more slots, so that one of them began after now. */
    async keepsSlots(timeoutMs = 15_000) {
      const before = messagesOf("slot").length;
      await until(() => messagesOf("slot").length >= before + 2, timeoutMs);
    },
  };
}

/** One radio and its driver, not yet open. Unless `controlMs` is given, a dongle is quick, to save time. */
export async function rig(model, { device = {}, ...options } = {}) {
  const bench = await usbBench({ devices: [{ model, controlMs: 0.25, ...device }] });
  const driver = startDriver(bench, { kind: model.startsWith("hackrf") ? "hackrf" : "rtlsdr" }, options);
  return { bench, air: bench.air, device: bench.devices[0], driver };
}

export async function openRig(model, options = {}) {
  const parts = await rig(model, options);
  await parts.driver.call("open");
  return parts;
}

export function failure(kind, pattern) {
  return { kind, message: expect.stringMatching(pattern) };
}

/** A tone strong enough to tell from noise by power alone. */
export const STRONG_TONE = { waveform: "tone", snrDb: 35 };

export function levelRangeDb({ levels }) {
  const levelsDb = levels.map(({ levelDb }) => levelDb);
  return { lowestDb: Math.min(...levelsDb), highestDb: Math.max(...levelsDb) };
}

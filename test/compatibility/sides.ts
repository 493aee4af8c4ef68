import { cpSync, mkdirSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "vitest";
import * as library from "../../src/index.js";
import { sassd, scratchFolder } from "../support/environment.js";
import { importRelease, releasedSassd, releasePath } from "./release.js";

const succeeding =
  (run) =>
  (args, options = {}) => {
    const { status, stdout, stderr } = run(args, options);
    expect(status, `sassd ${args.join(" ")}\n${stderr}`).toBe(0);
    return stdout;
  };

/** Each version's library, and its `sassd`, which must succeed and gives its standard output. */
export const RELEASE = { name: "the release", library: importRelease, sassd: succeeding(releasedSassd) };
export const TODAY = { name: "today's code", library: async () => library, sassd: succeeding(sassd) };

export const DIRECTIONS = [
  { from: RELEASE, to: TODAY },
  { from: TODAY, to: RELEASE },
];

/** A plain object with the released `Radio` interface. A version knows only its own `SassError` as a fault. */
function lend(radio, { SassError }) {
  const translate = (error) => Promise.reject(error.kind ? new SassError(error.kind, error.message) : error);
  const methods = ["open", "listen", "read", "stopListening", "transmit", "close"].map((name) => [
    name,
    (...args) => radio[name](...args).catch(translate),
  ]);
  return { profile: radio.profile, ...Object.fromEntries(methods) };
}

/**
 * A base station of one version and a receiver of the other, in virtual time. Both stand on the release's
 * mock air, so only IQ samples and the released `Radio` interface join them. `send` is called at the lock.
 */
export async function runLink({ from, to, sender = {}, receiver = {}, send, isDone }) {
  const [{ MockAir, VirtualClock }, sending, receiving] = await Promise.all(
    [RELEASE, from, to].map((side) => side.library()),
  );
  const clock = new VirtualClock();
  const air = new MockAir({ clock, seed: 11 });
  const stop = new AbortController();
  const heard = { messages: [], events: [] };
  let sendingDone;
  const baseStation = new sending.BaseStation({
    clock,
    plan: sending.bandPlan("914M:916M:250k"),
    radio: lend(air.radio({ model: "hackrf", crystalPpm: 20 }), sending),
    transmit: true,
    ...sender,
  });
  const listener = new receiving.Receiver({
    clock,
    plan: receiving.bandPlan("914M:916M:250k"),
    radio: lend(air.radio({ model: "rtlsdr", crystalPpm: -25 }), receiving),
    onMessage: ({ kind, bytes }) => heard.messages.push({ kind, bytes: Buffer.from(bytes) }),
    onEvent(event) {
      heard.events.push(event);
      if (event.event === "lock") sendingDone ??= send(baseStation);
      if (isDone(heard)) stop.abort();
    },
    ...receiver,
  });
  // Virtual time does not wait for the threads that code files, so the limit cannot be one of slots.
  const giveUp = setTimeout(() => stop.abort(), 60_000);
  const { signal } = stop;
  try {
    await Promise.all([baseStation.run({ signal }), listener.run({ signal })]);
    await sendingDone;
  } finally {
    clearTimeout(giveUp);
    stop.abort();
    air.close();
  }
  return heard;
}

/** A user's project that holds the release's examples, and has the package at `root` installed. */
export function installedProject(root) {
  const folder = scratchFolder();
  writeFileSync(join(folder, "package.json"), '{ "type": "module" }');
  cpSync(releasePath("examples"), join(folder, "examples"), { recursive: true });
  mkdirSync(join(folder, "node_modules"));
  symlinkSync(root, join(folder, "node_modules/sass-radio"));
  return folder;
}

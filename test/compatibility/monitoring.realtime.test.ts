import { spawn } from "node:child_process";
import { once } from "node:events";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { expect, onTestFinished, test, vi } from "vitest";
import { SASSD, scratchFolder } from "../support/environment.js";
import { lacksRelease, releasePath } from "./release.js";

/** Every field and its type, such as `sensed[].busy: boolean`. */
function fieldsOf(value, path = "") {
  if (Array.isArray(value)) return value.flatMap((item) => fieldsOf(item, `${path}[]`));
  if (value === null || typeof value !== "object") return [`${path}: ${typeof value}`];
  return Object.entries(value).flatMap(([key, inner]) => fieldsOf(inner, `${path}.${key}`));
}

function startStation(program, role, air) {
  const args = [program, role, "--radio", "mock", "--air", air, "--http", "0", "--log-level", "debug"];
  const child = spawn(process.execPath, args, { stdio: ["pipe", "ignore", "pipe"] });
  onTestFinished(() => child.kill("SIGKILL"));
  const events = [];
  createInterface(child.stderr).on("line", (line) => events.push(JSON.parse(line)));
  const get = async (route) => {
    const response = await fetch(new URL(route, events.find(({ event }) => event === "http").url));
    expect(response.status, route).toBe(200);
    return response.text();
  };
  return { role, child, events, get };
}

/** What a script can read from a healthy link: fields of events and of the status, and metrics. */
async function readLink(program) {
  const air = join(scratchFolder(), "air");
  const stations = ["bs", "rx"].map((role) => startStation(program, role, air));
  const [baseStation, receiver] = stations;
  const feeding = setInterval(() => baseStation.child.stdin.write("hello\n"), 100);
  onTestFinished(() => clearInterval(feeding));
  const isLinked = () => {
    const lockAt = receiver.events.findIndex(({ event }) => event === "lock");
    expect(lockAt).toBeGreaterThan(0);
    expect(receiver.events.slice(lockAt).filter(({ delivery }) => delivery).length).toBeGreaterThan(5);
  };
  await vi.waitFor(isLinked, { timeout: 50_000 });
  clearInterval(feeding);

  const found = [];
  for (const { role, get } of stations) {
    await Promise.all([get("/"), get("/healthz")]);
    found.push(...fieldsOf(JSON.parse(await get("/status.json")), `${role} status`));
    found.push(...(await get("/metrics")).match(/^# TYPE .*/gm).map((line) => `${role} ${line}`));
  }
  for (const { role, child, events } of stations) {
    child.kill();
    expect(await once(child, "close")).toEqual([0, null]);
    for (const event of events) {
      const name = event.outcome ?? event.event;
      if (["start", "http", "lock", "sent", "delivered", "summary"].includes(name))
        found.push(...fieldsOf(event, `${role} ${name}`));
    }
  }
  return new Set(found);
}

test.skipIf(lacksRelease())("the release's log events, routes and metrics are all still there", async () => {
  const released = await readLink(releasePath("bin/sassd.js"));
  const today = await readLink(SASSD);
  expect(released).toContain("rx delivered.delivery.snrDb: number");
  expect([...released].filter((field) => !today.has(field))).toEqual([]);
});

import { spawnSync } from "node:child_process";
import { once } from "node:events";
import { readdirSync, readFileSync } from "node:fs";
import { get } from "node:http";
import { connect } from "node:net";
import { describe, expect, onTestFinished, test } from "vitest";
import { packagePath } from "../../src/runtime/package-path.js";
import { METRICS } from "../../src/monitor/metrics.js";
import { renderPage } from "../../src/monitor/page/page.js";
import { startStatusServer } from "../../src/monitor/server.js";
import { StationStatus } from "../../src/monitor/station-status.js";
import { lacksProgram } from "../support/environment.js";

const DELIVERY = {
  channel: 1,
  snrDb: 18.5,
  levelDbfs: -20,
  carrierOffsetHz: -9150,
  ppm: -10,
  payloadBytes: 40,
  mode: "fast5",
  marginDb: 6.5,
  delaySpreadUs: 4,
  fadingHz: 42,
};
const TRAFFIC = { busyShare: 0.1, busyMs: 200, idleMs: 1800, hitShare: 0.025 };

function station({ role = "rx", name = role, channelCount = 4 } = {}) {
  const clock = { timeMs: 0, nowMs: () => clock.timeMs };
  const centresHz = Array.from({ length: channelCount }, (_, channel) => 914e6 + channel * 250e3);
  const plan = { centresHz, widthHz: 250e3, fit: "pad", slotMs: 200 };
  const status = new StationStatus({
    name,
    role,
    plan,
    radio: "mock",
    clock,
    dropped: () => ({ logLines: 2, messages: 3 }),
  });
  let slotCount = 0;
  const slot = (outcome, fields = {}) => {
    const busy = outcome === "busy";
    const sensed =
      outcome === "void" ? [] : [{ channel: 1, busy, energyDb: busy ? -20 : -41, thresholdDb: -40 }];
    const delivery = outcome === "delivered" ? DELIVERY : undefined;
    status.handle({
      event: "slot",
      slot: slotCount++,
      startMs: clock.timeMs,
      channel: 1,
      outcome,
      sensed,
      delivery,
      ...fields,
    });
  };
  return { status, slot, clock };
}

async function serve(...stations) {
  const server = await startStatusServer(
    { host: "127.0.0.1", port: 0 },
    stations.map(({ status }) => status),
  );
  onTestFinished(() => server.close());
  return {
    ...server,
    port: Number(new URL(server.url).port),
    fetch: (path, options) => fetch(server.url + path, options),
  };
}

describe("a station's status", () => {
  test("follows the lock, the radio and the slot loop", () => {
    const { status, slot, clock } = station();
    const after = (change) => {
      change();
      const { state, healthy } = status.snapshot();
      return `${state} ${healthy}`;
    };
    expect([
      after(() => {}),
      after(() => slot("missed")),
      after(() => status.handle({ event: "lock", slot: 0, searchSlots: 1 })),
      after(() => status.handle({ event: "radio-fault", message: "Unplugged." })),
      after(() => status.handle({ event: "radio-recovered", outageMs: 900 })),
      after(() => status.handle({ event: "unlock", slot: 1, reason: "silence" })),
      after(() => (clock.timeMs += 3001)),
    ]).toEqual([
      "starting false",
      "searching true",
      "locked true",
      "radio-fault false",
      "locked true",
      "searching true",
      "stalled false",
    ]);
  });

  test("sets the delivery rate against the share of free slots", () => {
    const { status, slot } = station();
    for (const outcome of ["delivered", "delivered", "missed", "busy", "void"]) slot(outcome);
    expect(status.snapshot()).toMatchObject({ deliveryRate: 2 / 5, freeRate: 3 / 4 });
    expect(status.summary()).toMatchObject({
      slots: 5,
      delivered: 2,
      busy: 1,
      payloadBytes: 80,
      droppedMessages: 3,
    });
  });

  test("keeps the collapse of the weights in view after the lock", () => {
    const { status, slot } = station();
    slot("missed", { weights: [0.5, 0.5] });
    status.handle({ event: "lock", slot: 1, searchSlots: 2 });
    for (let count = 0; count < 40; count++) slot("delivered", { weights: [0, 1] });
    expect(status.snapshot().weightHistory.flat()).toEqual([0.5, 0.5, 0, 1]);
  });

  test("shows why a link is poor: spectrum, constellation, margin, echoes and the --ppm to set", () => {
    const { status, slot } = station();
    const delivery = { ...DELIVERY, constellation: [0.75, -0.75], bodyLost: true, readableMode: "fast2" };
    slot("delivered", { delivery, spectrum: { lowHz: 914e6, highHz: 915e6, levelsDb: [-60, -30] } });
    slot("void");
    status.handle({ event: "crystal-offset", ppm: -97.6, suggestedPpm: 98, message: "" });
    const page = renderPage([status.snapshot()]).replaceAll("\u00a0", " ");
    const texts = ["Margin: 6.5 dB", "spread: 4.0 µs", "rate: 42.0 Hz", "read fast2", "--ppm 98"];
    for (const part of [...texts, 'd="M25.0 -25.0h0"', 'points="25.0,100.0 75.0,0.0"'])
      expect(page).toContain(part);
  });

  test("shows what a base station has learnt of primary users", () => {
    const { status } = station({ role: "bs" });
    status.handle({ event: "traffic", channels: [{ channel: 2, ...TRAFFIC }], message: "" });
    const snapshot = status.snapshot();
    expect(snapshot.channels.map(({ traffic }) => traffic)).toEqual([
      undefined,
      undefined,
      TRAFFIC,
      undefined,
    ]);
    const cells = [...renderPage([snapshot]).matchAll(/<td>(.*?)</g)].map(([, text]) =>
      text.replace("\u00a0", " "),
    );
    expect(cells).toEqual(["2", "10 %", "200.0 ms", "1.8 s", "2.5 %"]);
  });

  test("stays bounded, and so does its page, on the largest plan", () => {
    const { status, slot } = station({ channelCount: 1024 });
    const weights = Array(2048).fill(1 / 2048);
    for (let index = 0; index < 2000; index++) {
      slot("missed", { weights });
      status.message(Buffer.alloc(60_000, 65));
      status.handle({ event: "file-failed", name: `${index}`, message: "Too large." });
    }
    expect(JSON.stringify(status.snapshot()).length).toBeLessThan(200_000);
    expect(renderPage([status.snapshot()]).length).toBeLessThan(120_000);
  });
});

describe("the server", () => {
  test("is healthy only while every station is", async () => {
    const [good, bad] = [station({ role: "bs" }), station()];
    good.slot("sent");
    bad.status.handle({ event: "radio-fault", message: "Unplugged." });
    expect((await (await serve(good)).fetch("healthz")).status).toBe(200);
    const response = await (await serve(good, bad)).fetch("healthz");
    expect([response.status, await response.text()]).toEqual([503, "rx: radio-fault: Unplugged.\n"]);
  });

  test("gives the status as JSON", async () => {
    const receiver = station();
    receiver.slot("delivered");
    const { stations } = await (await (await serve(receiver)).fetch("status.json")).json();
    expect(stations).toMatchObject([
      { name: "rx", state: "searching", lastDelivery: DELIVERY, counters: { slots: 1 } },
    ]);
  });

  test.skipIf(lacksProgram("promtool", "prometheus"))(
    "gives every metric in a form that promtool accepts",
    async () => {
      const [base, receiver] = [station({ role: "bs", name: 'roof "A"' }), station()];
      base.slot("limited", { limit: "duty-cycle" });
      base.status.handle({ event: "traffic", channels: [{ channel: 2, ...TRAFFIC }], message: "" });
      receiver.slot("delivered");
      receiver.status.handle({ event: "burst-ignored", reason: "unsigned" });
      const metrics = await (await (await serve(base, receiver)).fetch("metrics")).text();
      const check = spawnSync("promtool", ["check", "metrics"], { input: metrics, encoding: "utf8" });
      expect([check.status, check.stderr]).toEqual([0, ""]);
      for (const name of Object.keys(METRICS)) expect(metrics).toContain(`\n${name}{station=`);
      expect(metrics).toContain('sass_slots_total{station="rx",outcome="delivered"} 1\n');
      expect(metrics).toContain('sass_crystal_offset_ppm{station="rx"} -10\n');
    },
  );

  test("escapes text from the air, and allows no script but its own", async () => {
    const receiver = station();
    receiver.status.message(Buffer.from("<b>bold</b>\u202e"));
    receiver.status.handle({ event: "file-failed", name: '"><b>', message: "<b>" });
    const response = await (await serve(receiver)).fetch("");
    const page = await response.text();
    expect(page).toContain("&#60;b&#62;bold&#60;/b&#62;\\u202e");
    expect(page).not.toContain("<b>");
    expect(response.headers.get("content-security-policy")).toContain(
      "default-src 'none'; script-src 'self';",
    );
  });

  test("is read-only, and on loopback answers only to local names", async () => {
    const server = await serve(station());
    const statusFor = async (host) => {
      const [response] = await once(get(server.url, { headers: { host } }), "response");
      return response.resume().statusCode;
    };
    const hosts = ["localhost:8000", "[::1]:7277", "127.0.0.1", "radio.example", "localhost.radio.example"];
    expect(await Promise.all(hosts.map(statusFor))).toEqual([200, 200, 200, 403, 403]);
    expect((await server.fetch("", { method: "POST" })).status).toBe(405);
    expect((await server.fetch("package.json")).status).toBe(404);
  });

  test("serves others, and closes, while a browser has stopped reading", async () => {
    const server = await serve(station());
    const stuck = connect(server.port, "127.0.0.1").on("error", () => {});
    stuck.write("GET / HTTP/1.1\r\nHost: localhost\r\n\r\nGET / HT");
    await once(stuck, "readable");
    expect((await server.fetch("status.json")).status).toBe(200);
    await server.close();
    await once(stuck.resume(), "close");
  });

  test("answers for a base station just after a slot, away from the start of a burst", async () => {
    const base = station({ role: "bs" });
    base.slot("sent");
    const nextPause = base.status.nextPause.bind(base.status);
    const server = await serve(base);
    base.status.nextPause = () => {
      setImmediate(() => base.slot("sent"));
      return nextPause();
    };
    const { stations } = await (await server.fetch("status.json")).json();
    expect(stations[0].counters.slots).toBe(2);
  });

  test("names the fix when its port is taken", async () => {
    const { port } = await serve(station());
    await expect(startStatusServer({ host: "127.0.0.1", port }, [])).rejects.toThrow(
      `like --http ${port + 1}`,
    );
  });
});

test("the manual lists every metric and counter", () => {
  const manual = readFileSync(packagePath("docs/reference/status.md"), "utf8");
  expect([...manual.matchAll(/^\| `(sass_\w+)`/gm)].map(([, name]) => name)).toEqual(Object.keys(METRICS));
  for (const counter of Object.keys(station().status.summary())) expect(manual).toContain(`\`${counter}\``);
});

test("the manual lists every field of the status and every event of the log", () => {
  const manual = readFileSync(packagePath("docs/reference/status.md"), "utf8");
  for (const field of Object.keys(station().status.snapshot())) expect(manual).toContain(`\`${field}\``);
  const sources = readdirSync(packagePath("src"), { recursive: true }).filter((path) => path.endsWith(".ts"));
  const events = sources.flatMap((path) =>
    [...readFileSync(packagePath(`src/${path}`), "utf8").matchAll(/event: "([a-z-]+)"/g)].map(
      ([, name]) => name,
    ),
  );
  const reference = readFileSync(packagePath("docs/reference/events.md"), "utf8");
  const documented = [...reference.matchAll(/^\| `([a-z-]+)`/gm)].map(([, name]) => name);
  expect(new Set(documented)).toEqual(new Set(events));
});

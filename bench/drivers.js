// How closely the HackRF driver keeps a burst's start, through the real libhackrf on the USB-level radio.
// Usage: node bench/drivers.js [SLOTS]
import { spawnSync } from "node:child_process";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { MockAir } from "../dist/air/air.js";
import { createHardwareRadio } from "../dist/radios/open-radio.js";
import { DEFAULT_RADIO_SETTINGS } from "../dist/radios/settings.js";
import { UsbBus } from "../dist/air/usb/bus.js";
import { systemClock as clock } from "../dist/runtime/clock.js";
import { seededRandom } from "../dist/runtime/random.js";

const SAMPLES_PER_MS = 8000;
const SLOT = { lengthMs: 50, listenAtMs: -5, senseUntilMs: 19.5, burstStartMs: 25 };
const slotCount = Number(process.argv[2] ?? 400);

/** Bursts of 5 to 20 ms. None is skipped for being late, so that the tail shows. */
async function runSlots() {
  const settings = { ...DEFAULT_RADIO_SETTINGS, sampleRateHz: SAMPLES_PER_MS * 1e3 };
  const radio = createHardwareRadio({ kind: "hackrf" }, settings, { onWarning: console.error });
  const random = seededRandom(1);
  const longestBurst = new Int8Array(2 * 20 * SAMPLES_PER_MS).fill(64);
  const slots = [];
  await radio.open();
  const firstMs = clock.nowMs() + SLOT.lengthMs;
  for (let slot = 0; slot < slotCount; slot++) {
    const slotMs = firstMs + slot * SLOT.lengthMs;
    await clock.sleepUntil(slotMs + SLOT.listenAtMs);
    await radio.listen(915e6 + (slot % 8) * 250e3);
    let heardMs = 0;
    for (let block; clock.nowMs() < slotMs + SLOT.senseUntilMs;) {
      block = await radio.read(slotMs + SLOT.senseUntilMs);
      heardMs += (block?.samples.length ?? 0) / 2 / SAMPLES_PER_MS;
    }
    const stopMs = clock.nowMs();
    const { intact } = await radio.stopListening();
    const stoppingMs = clock.nowMs() - stopMs;
    const samples = longestBurst.subarray(0, 2 * Math.round((5 + 15 * random()) * SAMPLES_PER_MS));
    const startMs = slotMs + SLOT.burstStartMs;
    const centreHz = 915e6 + (slot % 8) * 250e3;
    const { startedMs } = await radio.transmit({ samples, centreHz, startMs, latestStartMs: startMs + 1e6 });
    slots.push({ startMs, startedMs, heardMs, intact, stoppingMs });
  }
  await radio.close();
  return slots;
}

function printSpread(name, valuesMs) {
  const sorted = valuesMs.toSorted((low, high) => low - high);
  const at = (share) => sorted[Math.floor(share * (sorted.length - 1))].toFixed(2).padStart(6);
  console.log(`${name.padEnd(36)} p1 ${at(0.01)}  p50 ${at(0.5)}  p99 ${at(0.99)} ms`);
}

function measure() {
  const folder = mkdtempSync(join(tmpdir(), "sassd-bench-"));
  const air = new MockAir({ clock, path: join(folder, "air") });
  const bus = new UsbBus(join(folder, "air"));
  bus.add({ model: "hackrf" });
  const { stdout } = spawnSync(
    process.execPath,
    [fileURLToPath(import.meta.url), `${slotCount}`, "--on-the-bus"],
    {
      env: bus.environment(),
      stdio: ["ignore", "pipe", "inherit"],
      maxBuffer: Infinity,
    },
  );
  const emissions = air.emissions();
  bus.close();
  air.close();
  rmSync(folder, { recursive: true });

  const slots = JSON.parse(stdout);
  console.log(
    `${slots.length} slots of ${SLOT.lengthMs} ms, ${slots.filter(({ intact }) => !intact).length} with an overrun`,
  );
  printSpread(
    "start call returned, after deadline",
    slots.map(({ startMs, startedMs }) => startedMs - startMs),
  );
  const onAirMs = ({ startMs }) =>
    emissions.find((emission) => emission.startMs >= startMs).startMs - startMs;
  printSpread(
    "first sample on air, after deadline",
    slots.filter(({ startMs }) => startMs >= emissions[0].startMs - SLOT.lengthMs).map(onAirMs),
  );
  printSpread(
    "stopListening",
    slots.map(({ stoppingMs }) => stoppingMs),
  );
  printSpread(
    "samples heard in a listen",
    slots.map(({ heardMs }) => heardMs),
  );
}

if (process.argv.includes("--on-the-bus")) console.log(JSON.stringify(await runSlots()));
else measure();

// How closely the HackRF driver keeps a burst's start, through the real libhackrf on the USB-level radio.
// Usage: npx tsx bench/drivers.ts [SLOTS]
import { fileURLToPath } from "node:url";
import { createRadio } from "../src/radios/choice.js";
import { systemClock as clock } from "../src/runtime/clock.js";
import { seededRandom } from "../src/runtime/random.js";
import { usbRig } from "./support/usb-rig.js";

const SAMPLES_PER_MS = 8000;
const SLOT = { lengthMs: 50, listenAtMs: -5, senseUntilMs: 19.5, burstStartMs: 25 };
const slotCount = Number(process.argv[2] ?? 400);

/** Bursts of 5 to 20 ms. None is skipped for being late, so that the tail shows. */
async function runSlots() {
  const radio = createRadio({ kind: "hackrf" }, { sampleRateHz: SAMPLES_PER_MS * 1e3 }, { role: "bs" });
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
    const result = await radio.transmit({ samples, centreHz, startMs, latestStartMs: startMs + 1e6 });
    slots.push({
      startMs,
      startedMs: result.outcome === "late" ? NaN : result.startedMs,
      heardMs,
      intact,
      stoppingMs,
    });
  }
  await radio.close();
  return slots;
}

function printSpread(name: string, valuesMs: number[]): void {
  const sorted = valuesMs.toSorted((low, high) => low - high);
  const at = (share: number): string =>
    sorted[Math.floor(share * (sorted.length - 1))]!.toFixed(2).padStart(6);
  console.log(`${name.padEnd(36)} p1 ${at(0.01)}  p50 ${at(0.5)}  p99 ${at(0.99)} ms`);
}

async function measure(): Promise<void> {
  const rig = usbRig({ devices: [{ model: "hackrf" }] });
  const args = [...process.execArgv, fileURLToPath(import.meta.url), `${slotCount}`, "--on-the-bus"];
  const { stdout } = await rig.run(process.execPath, args, {
    cwd: ".",
    stdio: ["ignore", "pipe", "inherit"],
  });
  const emissions = rig.air.emissions();
  await rig.close();

  const slots = JSON.parse(stdout) as Awaited<ReturnType<typeof runSlots>>;
  console.log(
    `${slots.length} slots of ${SLOT.lengthMs} ms, ${slots.filter(({ intact }) => !intact).length} with an overrun`,
  );
  printSpread(
    "start call returned, after deadline",
    slots.map(({ startMs, startedMs }) => startedMs - startMs),
  );
  const onAirMs = ({ startMs }: { startMs: number }): number =>
    emissions.find((emission) => emission.startMs >= startMs)!.startMs - startMs;
  printSpread(
    "first sample on air, after deadline",
    slots.filter(({ startMs }) => startMs >= emissions[0]!.startMs - SLOT.lengthMs).map(onAirMs),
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
else await measure();

// SoapySDR radios, judged from the air: npx tsx bench/soapy.ts [debian|shortest|timing|blind|range]... [SLOTS]
import { spawn } from "node:child_process";
import { availableParallelism } from "node:os";
import { hopSequence } from "../src/protocol/sequence.js";
import { assumedProfile, parseRadioAddress } from "../src/radios/choice.js";
import { minimumSlotMs } from "../src/station/feasibility.js";
import { centreOf, channelOf } from "./support/link-daemons.js";
import { soapyRig, type SoapyRig } from "./support/soapy-rig.js";
import { runLink, runUnderCarrier, SOAPY_HACKRF, startLink, USB_RADIOS } from "./support/soapy-runs.js";
import { sleep } from "./support/usb-rig.js";

const SLOT_MS = 40;
const BURST_START_MS = 25;
const words = process.argv.slice(2);
const slotsOr = (usual: number): number => Number(words.find((word) => /^\d+$/.test(word)) ?? usual);

type Link = Awaited<ReturnType<typeof runLink>>;

function describe({ bursts, slots, heardCounts }: Pick<Link, "bursts" | "slots" | "heardCounts">): string {
  const outcomes = new Map<unknown, number>();
  for (const { outcome, cause, limit } of slots) {
    outcomes.set(cause ?? limit ?? outcome, (outcomes.get(cause ?? limit ?? outcome) ?? 0) + 1);
  }
  const tally = [...outcomes].map(([name, count]) => `${count} ${String(name)}`).join(", ");
  return `${slots.length} slots (${tally}); of ${bursts.length} bursts on the air, ${heardCounts.join(" and ")} heard`;
}

async function withRig(job: (rig: SoapyRig) => Promise<void>): Promise<void> {
  const rig = soapyRig({ devices: USB_RADIOS });
  await job(rig).finally(() => rig.close());
}

function reportLink(title: string, options: Parameters<typeof runLink>[1], slotCount: number): Promise<void> {
  return withRig(async (rig) => {
    const link = await runLink(rig, options, slotCount);
    const state = link.isTransmitterOff ? "off" : "ON";
    console.log(
      `${title}, ${options.slotMs} ms: ${describe(link)}; ${link.onPrimaryUserCount} on the primary user; transmitter ${state}`,
    );
  });
}

/** Two B200s in 40 ms slots, while an endless loop runs for every core. */
function onBusyMachine(
  job: (link: Awaited<ReturnType<typeof startLink>>, rig: SoapyRig) => Promise<void>,
): Promise<void> {
  return withRig(async (rig) => {
    const [sender, receiver] = [rig.addRadio("b200", "one", "ppm=20"), rig.addRadio("b200", "two", "ppm=-2")];
    const link = await startLink(rig, {
      sender: sender.address,
      receivers: [receiver.address],
      slotMs: SLOT_MS,
    });
    const loops = Array.from({ length: availableParallelism() }, () =>
      spawn("sh", ["-c", "while :; do :; done"]),
    );
    await job(link, rig).finally(() => loops.forEach((loop) => loop.kill()));
  });
}

const PARTS: Record<string, () => Promise<void>> = {
  debian() {
    const receivers = ["soapy:driver=rtlsdr,serial=b2", "rtlsdr:c3"];
    return reportLink(
      "HackRF module to RTL-SDR module and own driver",
      { sender: SOAPY_HACKRF, receivers, slotMs: 400 },
      slotsOr(120),
    );
  },

  async shortest() {
    const dongle = "soapy:driver=rtlsdr,serial=b2";
    const leastMs = (
      address: string,
      role: "bs" | "rx",
      tuning: "span" | "retune",
      sampleRateHz?: number,
    ): number => minimumSlotMs(assumedProfile(parseRadioAddress(address), { sampleRateHz }), role, tuning);
    const slotCount = slotsOr(60);
    for (const rateHz of [8e6, 20e6]) {
      const sender = `${SOAPY_HACKRF} --sample-rate ${rateHz}`;
      const slotMs = leastMs(SOAPY_HACKRF, "bs", "span", rateHz);
      await reportLink(
        `HackRF module sending at ${rateHz / 1e6} Msps`,
        { sender, receivers: [dongle], slotMs },
        slotCount,
      );
    }
    for (const tuning of ["retune", "span"] as const) {
      await withRig(async (rig) => {
        const slotMs = Math.max(leastMs(dongle, "rx", tuning), SLOT_MS);
        const sender = rig.addRadio("b200", "one").address;
        const link = await runLink(
          rig,
          { sender, receivers: [`${dongle} --tuning ${tuning}`], slotMs },
          slotCount,
        );
        console.log(`RTL-SDR module receiving with --tuning ${tuning}, ${slotMs} ms: ${describe(link)}`);
      });
    }
  },

  timing: () =>
    onBusyMachine(async (link) => {
      await sleep((slotsOr(1500) + 1) * SLOT_MS);
      const result = await link.finish();
      const firstMs = Number(result.slots[0]!.startMs) + BURST_START_MS;
      const errorsUs = result.bursts
        .map(({ startMs }) => (startMs - firstMs) / SLOT_MS)
        .map((slots) => Math.abs(slots - Math.round(slots)) * SLOT_MS * 1e3)
        .sort((one, other) => one - other);
      const blindMs = result.slots
        .filter(({ outcome }) => outcome === "sent")
        .map(({ startMs, sensedMs }) => Number(startMs) + BURST_START_MS - (sensedMs as number[])[1]!)
        .sort((one, other) => one - other);
      const spread = (values: number[]): string =>
        `median ${values[values.length >> 1]!.toFixed(1)}, at most ${values.at(-1)!.toFixed(1)}`;
      console.log(`B200 on a busy machine: ${describe(result)}`);
      console.log(
        `  start error, µs: ${spread(errorsUs)}; from the last sample judged to the burst, ms: ${spread(blindMs)}`,
      );
    }),

  /** The air's own verdict on the blind time: a primary user starts shortly before a burst is due. */
  blind: () =>
    onBusyMachine(async (link, rig) => {
      const frameMs = hopSequence(8, "pad").length * SLOT_MS;
      const trials: { leadMs: number; dueMs: number }[] = [];
      await sleep(frameMs);
      for (let trial = 0; trial < slotsOr(1000) / 5; trial++) {
        const last = rig.air.emissions(rig.air.emissionCount - 1)[0]!;
        const [leadMs, dueMs] = [[5, 4, 3, 2][trial % 4]!, last.startMs + frameMs];
        const span = { startMs: dueMs - leadMs, endMs: dueMs + 10 };
        const user = rig.air.addPrimaryUser({ centreHz: centreOf(channelOf(last)), snrDb: 20, ...span });
        setTimeout(() => user.remove(), 2 * frameMs).unref();
        trials.push({ leadMs, dueMs });
        await sleep(5 * SLOT_MS);
      }
      await sleep(2 * frameMs);
      const { bursts } = await link.finish();
      for (const leadMs of [5, 4, 3, 2]) {
        const mine = trials.filter((trial) => trial.leadMs === leadMs);
        const hit = mine.filter(({ dueMs }) => bursts.some(({ startMs }) => Math.abs(startMs - dueMs) < 10));
        console.log(
          `Primary users that start ${leadMs} ms before a burst is due: ${hit.length} of ${mine.length} hit`,
        );
      }
    }),

  range: () =>
    withRig(async (rig) => {
      const { bursts, lost, wideCount, narrow } = await runUnderCarrier(rig, slotsOr(200));
      const underDb = (83 - bursts[0]!.snrDb).toFixed(1);
      const channelsOf = (some: typeof bursts): string =>
        [...new Set(some.map(channelOf))].sort().join(" ") || "none";
      console.log(
        `${bursts.length} bursts ${underDb} dB under a carrier on channel 5, on channels ${channelsOf(bursts)}: ` +
          `${wideCount} heard in 16 bits (channels with losses: ${channelsOf(lost)}), ${narrow.of("delivered").length} in 8`,
      );
    }),
};

const named = words.filter((word) => word in PARTS);
for (const name of named.length > 0 ? named : Object.keys(PARTS)) await PARTS[name]!();

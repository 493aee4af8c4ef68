// Whole-link runs on the mock air, small in the tests and at full size in the benchmarks.
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import type { ErasureCoding } from "../../src/payload/coding/coded-format.js";
import { seededRandom } from "../../src/runtime/random.js";
import { Link, planOf } from "./link.js";
import { seededBytes, SLOT_MS } from "./payload.js";

interface FileRun {
  readonly sizeBytes: number;
  readonly receiverCount?: number;
  readonly busySlots?: number;
  readonly idleSlots?: number;
  readonly mostSlots?: number;
}

interface FileResult {
  readonly results: { intact: boolean; payloadBytes: number; goodputBitS: number; heardShare: number }[];
  readonly busyShare: number;
  readonly sentShare: number;
}

/**
 * One HackRF broadcasts a file to RTL-SDRs that start at different times. `busySlots` and `idleSlots` put a
 * primary user on every channel. Each receiver's figures run from its first burst to its last.
 */
export async function broadcastFile(folder: string, options: FileRun): Promise<FileResult> {
  const {
    sizeBytes,
    receiverCount = 1,
    busySlots = 0,
    idleSlots = 0,
    mostSlots = 200 + sizeBytes / 40,
  } = options;
  const content = seededBytes(sizeBytes);
  writeFileSync(join(folder, "sent.bin"), content);
  const link = new Link();
  const users = (busySlots ? link.plan.centresHz : []).map((centreHz) =>
    link.air.addPrimaryUser({ centreHz, busyMs: busySlots * SLOT_MS, meanIdleMs: idleSlots * SLOT_MS }),
  );
  const baseStation = link.baseStation();
  await baseStation.station.addFile(join(folder, "sent.bin"));
  const receivers = Array.from({ length: receiverCount }, (_, index) => {
    const receiver: ReturnType<Link["receiver"]> = link.receiver({
      outputDir: join(folder, `receiver-${index}`),
      startMs: 37 + 313 * index,
      onEvent: ({ event }) => event === "file-done" && void receiver.stop(),
    });
    return receiver;
  });
  try {
    await link.until(mostSlots * SLOT_MS, () => receivers.every(({ of }) => of("file-done").length > 0));
    const untilMs = link.clock.nowMs();
    // Virtual time does not wait for the decoder's thread, but stopping does.
    await link.stop();
    const busyMs = users
      .flatMap((user) => user.periods(0, untilMs))
      .reduce((sum, { startMs, endMs }) => sum + Math.min(endMs, untilMs) - Math.max(startMs, 0), 0);
    const results = receivers.map(({ of }) => {
      const [[done], heard] = [of("file-done"), of("delivered")];
      return {
        intact: done !== undefined && readFileSync(done.path).equals(content),
        payloadBytes: heard.reduce((sum, { delivery }) => sum + delivery!.payloadBytes, 0),
        goodputBitS:
          (8000 * sizeBytes) / ((heard.at(-1)?.startMs ?? NaN) - (heard[0]?.startMs ?? NaN) + SLOT_MS),
        heardShare: heard.length / baseStation.of("sent").length,
      };
    });
    return {
      results,
      busyShare: busyMs / untilMs / link.plan.centresHz.length,
      sentShare: baseStation.of("sent").length / baseStation.of("slot").length,
    };
  } finally {
    await link.close();
  }
}

/** Sends datagrams as fast as the link takes them, from the moment of lock, past a jammer beside the receiver. */
export async function broadcastPastJammer({
  channel,
  count,
  erasureCoding,
}: {
  channel: number;
  count: number;
  erasureCoding?: ErasureCoding;
}): Promise<{ arrivedCount: number; burstLossRate: number }> {
  const link = new Link();
  link.air.addPrimaryUser({ centreHz: link.plan.centresHz[channel]!, snrDb: 40, heardBy: ["jammed"] });
  const baseStation = link.baseStation({ erasureCoding });
  const receiver = link.receiver({ name: "jammed", startMs: 37 });
  try {
    await link.until(300 * SLOT_MS, () => receiver.of("lock").length > 0);
    const sent = Array.from({ length: count }, (_, index) => seededBytes(800, index));
    const lockMs = link.clock.nowMs();
    for (const datagram of sent) void baseStation.station.sendDatagram(datagram);
    baseStation.station.end();
    await baseStation.start();
    await link.until(link.clock.nowMs() + 2 * SLOT_MS);
    await link.stop();
    const arrived = new Set(receiver.messages);
    const sinceLock = ({ atMs }: { atMs: number }): boolean => atMs > lockMs + SLOT_MS;
    const [sentBursts, heardBursts] = [baseStation.of("sent"), receiver.of("delivered")].map(
      (slots) => slots.filter(sinceLock).length,
    );
    return {
      arrivedCount: sent.filter((datagram) => arrived.has(datagram.toString("latin1"))).length,
      burstLossRate: 1 - heardBursts! / sentBursts!,
    };
  } finally {
    await link.close();
  }
}

interface FirstLineRun {
  readonly seed: number;
  /** Puts a primary user on every channel, half the time. */
  readonly isBusy?: boolean;
  /** The receiver still follows an earlier run when this one starts. */
  readonly isRestart?: boolean;
}

/** `echo hello | sassd bs`, at a random time after a receiver has begun to wait. */
export async function sendFirstLine({
  seed,
  isBusy,
  isRestart,
}: FirstLineRun): Promise<{ lines: string[]; firstSlot: number; firstFreeSlot: number }> {
  const random = seededRandom(seed);
  const link = new Link({ plan: planOf(), seed });
  for (const centreHz of isBusy ? link.plan.centresHz : [])
    link.air.addPrimaryUser({ centreHz, busyMs: 1000, meanIdleMs: 1000 });
  const earlierSlots = isRestart ? 40 : 0;
  if (isRestart) link.baseStation({ sampleRateHz: 2e6, slots: earlierSlots });
  const receiver = link.receiver({ sampleRateHz: 1.024e6, startMs: 3200 * random() });
  const baseStation = link.baseStation({
    sampleRateHz: 2e6,
    startMs: earlierSlots * SLOT_MS + 3200 * (1 + random()),
  });
  await baseStation.station.sendLine("hello");
  baseStation.station.end();
  let hasEnded = false;
  try {
    void baseStation.start().finally(() => (hasEnded = true));
    await link.until(Infinity, () => hasEnded || receiver.messages.length > 0);
    await link.until(link.clock.nowMs() + 2 * SLOT_MS);
    const slots = baseStation.of("slot");
    const firstSlot = slots.findIndex(({ payloadBytes = 0 }) => payloadBytes > 0);
    return {
      lines: [...receiver.messages],
      firstSlot,
      firstFreeSlot: slots.findIndex(({ outcome }) => outcome !== "busy"),
    };
  } finally {
    await link.close();
  }
}

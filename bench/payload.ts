// What files and erasure coding cost, by themselves and over the whole link on the mock air.
// With --full the link carries 1 MB files and 3200 datagrams, which takes about ten minutes.
import { readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { DEFAULT_ERASURE_CODING, type ErasureCoding } from "../src/payload/coding/coded-format.js";
import { Outbox } from "../src/payload/outbox.js";
import { SIGNATURE_BYTES } from "../src/payload/signing.js";
import { seededRandom } from "../src/runtime/random.js";
import { broadcastFile, broadcastPastJammer } from "./support/payload-runs.js";
import * as support from "./support/payload.js";

const { CAPACITY_BYTES, inScratchFolder, SLOT_MS } = support;
const FULL = process.argv.includes("--full");
const CHANNELS = [0, 1, 2, 3, 4, 5, 6, 7];
const DATAGRAM_BYTES = 800;

type Row = Record<string, string | number | boolean>;

const round = (value: number, digits: number): number => Number(value.toFixed(digits));
const percent = (share: number, digits = 2): number => round(100 * share, digits);
const sum = (values: number[]): number => values.reduce((total, value) => total + value, 0);

function print(title: string, rows: Row[]): void {
  console.log(title);
  console.table(rows);
}

/** The worst excess of payload heard over the file's size, among receivers that join at random. */
async function carouselRow(
  folder: string,
  { sizeBytes, signed, joinCount }: { sizeBytes: number; signed: boolean; joinCount: number },
): Promise<Row> {
  const content = support.seededBytes(sizeBytes);
  writeFileSync(join(folder, "sent.bin"), content);
  const outbox = new Outbox({ capacityBytes: CAPACITY_BYTES - (signed ? SIGNATURE_BYTES : 0) });
  await outbox.addFile(join(folder, "sent.bin"));
  const turnBursts = Math.ceil(sizeBytes / 730);
  const bursts = await support.carouselBursts(outbox, 3.2 * turnBursts);
  await outbox.close();

  const row: Row = { MB: sizeBytes / 1e6, signed };
  const random = seededRandom(1);
  for (const lossRate of [0, 0.2, 0.5]) {
    const excesses = [];
    while (excesses.length < joinCount) {
      const collector = new support.Collector({ outputDir: join(folder, "received") });
      const joined = bursts.slice(Math.floor(random() * turnBursts));
      const heard = await support.receiveFiles(collector, joined, { isLost: () => random() < lossRate });
      await collector.inbox.close();
      const { path } = collector.of("file-done")[0]!;
      if (!readFileSync(path).equals(content)) throw new Error("The file came out damaged.");
      rmSync(path);
      excesses.push(heard!.payloadBytes / sizeBytes - 1);
    }
    row[`loss ${100 * lossRate} %`] = percent(Math.max(...excesses));
  }
  return row;
}

async function printCarousel(): Promise<void> {
  const cases = [
    { sizeBytes: 1e6, signed: false, joinCount: FULL ? 20 : 4 },
    { sizeBytes: 1e6, signed: true, joinCount: FULL ? 20 : 4 },
    ...(FULL ? [{ sizeBytes: 10e6, signed: false, joinCount: 3 }] : []),
  ];
  const rows = [];
  for (const each of cases) rows.push(await inScratchFolder((folder) => carouselRow(folder, each)));
  print("Payload heard beyond the file's size, in %, at the worst joining time (no modem)", rows);
}

function codingRow(erasureCoding: ErasureCoding | undefined): Row {
  const slots = FULL ? 9600 : 960;
  const runs = (lossRate: number): support.DatagramResult[] =>
    CHANNELS.map((channel) => {
      const [isJammed, random] = [support.visits(channel), seededRandom(channel)];
      const isLost = (slot: number): boolean => isJammed(slot) || random() < lossRate;
      return support.runDatagrams({ erasureCoding, isLost, slots, sizeBytes: DATAGRAM_BYTES });
    });
  const arrived = (some: support.DatagramResult[]): number =>
    sum(some.map((run) => run.numbers.length)) / sum(some.map((run) => run.offeredCount));
  const jammed = runs(0);
  const delaysMs = jammed.flatMap((run) => run.delaysMs);
  return {
    code: erasureCoding ? `${erasureCoding.dataBursts}+${erasureCoding.parityBursts}` : "off",
    "kbit/s sent": round((8 * DATAGRAM_BYTES * jammed[0]!.offeredCount) / (slots * SLOT_MS), 1),
    "arrived %": percent(arrived(jammed)),
    "mean delay ms": round(sum(delaysMs) / delaysMs.length, 0),
    "worst delay ms": delaysMs.reduce((worst, delayMs) => Math.max(worst, delayMs)),
    "arrived % with 5 % more loss": percent(arrived(runs(0.05))),
  };
}

function printCoding(): void {
  const code = (dataBursts: number, parityBursts: number): ErasureCoding => ({ dataBursts, parityBursts });
  const codes = [undefined, code(16, 4), DEFAULT_ERASURE_CODING, code(4, 4)];
  print("Datagrams at full rate, each channel of eight lost in turn (no modem)", codes.map(codingRow));
}

async function printGoodput(): Promise<void> {
  const sizeBytes = FULL ? 1e6 : 80e3;
  const rows = [];
  let freeBitS: number | undefined;
  for (const [busySlots, idleSlots] of [[], [5, 15], [5, 5], [15, 5]]) {
    const run = await inScratchFolder((folder) => broadcastFile(folder, { sizeBytes, busySlots, idleSlots }));
    const { intact, goodputBitS, heardShare } = run.results[0]!;
    freeBitS ??= goodputBitS;
    rows.push({
      "PU %": percent(run.busyShare, 1),
      "slots sent %": percent(run.sentShare, 1),
      "of them heard %": percent(heardShare, 1),
      "kbit/s": round(goodputBitS / 1e3, 1),
      "of (1-PU) x first row": round(goodputBitS / (freeBitS * (1 - run.busyShare)), 2),
      intact,
    });
  }
  print(`Goodput of a file of ${sizeBytes} bytes, HackRF to RTL-SDR on the mock air`, rows);
}

async function printJammedLink(): Promise<void> {
  const count = FULL ? 400 : 32;
  const rows = [];
  for (const channel of CHANNELS) {
    const run = await broadcastPastJammer({ channel, count, erasureCoding: DEFAULT_ERASURE_CODING });
    rows.push({
      channel,
      "bursts lost %": percent(run.burstLossRate, 1),
      sent: count,
      arrived: run.arrivedCount,
    });
  }
  print("Coded datagrams on the mock air, one channel jammed at the receiver", rows);
}

async function printTenReceivers(): Promise<void> {
  const sizeBytes = FULL ? 1e6 : 40e3;
  const { results } = await inScratchFolder((folder) =>
    broadcastFile(folder, { sizeBytes, receiverCount: 10 }),
  );
  const worstBytes = Math.max(...results.map(({ payloadBytes }) => payloadBytes));
  print(`Ten receivers of a file of ${sizeBytes} bytes on one mock air`, [
    {
      intact: results.filter(({ intact }) => intact).length,
      "worst excess %": percent(worstBytes / sizeBytes - 1),
    },
  ]);
}

await printCarousel();
printCoding();
await printGoodput();
await printJammedLink();
await printTenReceivers();

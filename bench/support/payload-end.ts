// One end of a broadcast without a modem, as a process whose memory and CPU time can be told apart:
// `send FOLDER BURST_BYTES` writes bursts to standard output, and `receive FOLDER FILE_COUNT` reads them.
import { openSync, readSync, writeSync } from "node:fs";
import { Inbox } from "../../src/payload/inbox.js";
import { Outbox } from "../../src/payload/outbox.js";
import { systemClock } from "../../src/runtime/clock.js";

const [role, folder = "", number] = process.argv.slice(2);
const head = Buffer.alloc(5);
let carriedBytes = 0;

function transfer(
  move: (descriptor: number, bytes: Uint8Array, offset: number) => number,
  descriptor: number,
  bytes: Uint8Array,
): void {
  for (let offset = 0, moved; offset < bytes.length; offset += moved) {
    moved = move(descriptor, bytes, offset);
    if (moved === 0) throw new Error("The other end has gone.");
  }
}

async function send(): Promise<void> {
  const outbox = new Outbox({ capacityBytes: Number(number), settleMs: 0, watchEveryMs: 10_000 });
  await outbox.addFolder(folder);
  // Starting a worker makes descriptor 1 non-blocking.
  const pipe = openSync("/dev/stdout", "w");
  try {
    for (;;) {
      await outbox.idle();
      const content = outbox.prepare();
      head.writeUInt32BE(content.payload.length, head.writeUInt8(content.payloadType));
      for (const bytes of [head, content.payload]) transfer(writeSync, pipe, bytes);
      content.commit();
      carriedBytes += content.payload.length;
    }
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== "EPIPE") throw error;
  }
  await outbox.close();
}

async function receive(): Promise<void> {
  let doneCount = 0;
  const inbox = new Inbox({
    clock: systemClock,
    outputDir: folder,
    onEvent: ({ event }) => (doneCount += Number(event === "file-done")),
  });
  const read = (descriptor: number, bytes: Uint8Array, offset: number): number =>
    readSync(descriptor, bytes, offset, bytes.length - offset, null);
  for (let burstCount = 0; doneCount < Number(number); burstCount++) {
    transfer(read, 0, head);
    const payload = new Uint8Array(head.readUInt32BE(1));
    transfer(read, 0, payload);
    inbox.accept({ runId: 1, burstCount, payloadType: head[0]!, payload });
    carriedBytes += payload.length;
    await inbox.idle();
  }
  await inbox.close();
}

const before = process.cpuUsage();
await (role === "send" ? send() : receive());
const { user, system } = process.cpuUsage(before);
const peakMb = process.resourceUsage().maxRSS / 1e3;
const speed = `${((8 * carriedBytes) / (user + system)).toFixed(1)} Mbit a CPU second`;
console.error(
  `  ${role}: ${(carriedBytes / 1e6).toFixed(1)} MB of payload, ${speed}, at most ${peakMb.toFixed(0)} MB of memory`,
);

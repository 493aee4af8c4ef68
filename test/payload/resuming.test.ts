import fs from "node:fs";
import { syncBuiltinESMExports } from "node:module";
import { join } from "node:path";
import { afterEach, describe, expect, test, vi } from "vitest";
import { FileCollector } from "../../src/payload/files/file-collector.js";
import { DEFAULT_FILE_LIMITS } from "../../src/payload/files/limits.js";
import { Outbox } from "../../src/payload/outbox.js";
import { PAYLOAD_TYPE } from "../../src/payload/payload-type.js";
import {
  CAPACITY_BYTES,
  carouselBursts,
  Collector,
  receiveFiles,
  seededBytes,
} from "../../bench/support/payload.js";
import { scratchFolder } from "../support/environment.js";
import { fileBursts } from "./file-bursts.js";

const DAY_MS = 24 * 3600_000;
const content = seededBytes(8000);

async function burstsOfFile(bytes, count, capacityBytes = CAPACITY_BYTES) {
  const [path, outbox] = [join(scratchFolder(), "a"), new Outbox({ capacityBytes })];
  fs.writeFileSync(path, bytes);
  await outbox.addFile(path);
  return carouselBursts(outbox, count).finally(() => outbox.close());
}

/** A collector keeps nothing for its end, so leaving one is as good as a kill. */
function receiver() {
  const [folder, partsFolder, events] = [scratchFolder(), scratchFolder(), []];
  return {
    events,
    start(limits = {}) {
      const collector = new FileCollector(
        folder,
        { ...DEFAULT_FILE_LIMITS, ...limits },
        (event) => events.push(event),
        { partsFolder },
      );
      return (bursts, nowMs = 0) =>
        bursts.forEach(({ payloadType, payload }) => collector.accept(payloadType, payload, nowMs));
    },
    parts: () => fs.readdirSync(partsFolder).map((name) => join(partsFolder, name)),
    files: () => fs.readdirSync(folder).map((name) => fs.readFileSync(join(folder, name))),
  };
}

const symbolsOf = (bursts) => bursts.filter(({ payloadType }) => payloadType === PAYLOAD_TYPE.fileSymbol);

function restoreFs() {
  vi.restoreAllMocks();
  syncBuiltinESMExports();
}

afterEach(restoreFs);

test("each run of a base station begins at another block", async () => {
  const blocks = new Set();
  const bytes = seededBytes(16 * 4096 * 15);
  for (let run = 0; run < 6 && blocks.size < 2; run++)
    blocks.add(symbolsOf(await burstsOfFile(bytes, 6, 24))[0].payload[5]);
  expect(blocks.size).toBe(2);
});

describe("a file under way", () => {
  test("survives a restart after every burst, and leaves no part behind", async () => {
    const bursts = await burstsOfFile(content, 30);
    const { start, files, parts } = receiver();
    for (const burst of [bursts[0], ...symbolsOf(bursts).slice(0, 10)]) start()([burst]);
    expect([files(), parts()]).toEqual([[content], []]);
  });

  // The header, ten symbols, ten records decoded in place, and the file itself.
  test.each([3, 11, 12, 17, 21, 22])(
    "survives a disk that fills in the middle of write %i",
    async (failingCall) => {
      const bursts = await burstsOfFile(content, 40);
      const symbols = symbolsOf(bursts);
      for (const restarts of [false, true]) {
        const { start, files, events } = receiver();
        const [hear, write] = [start(), fs.writeSync];
        let callCount = 0;
        vi.spyOn(fs, "writeSync").mockImplementation((descriptor, bytes, offset, length, position) => {
          if (++callCount > failingCall) throw Object.assign(new Error("ENOSPC"), { code: "ENOSPC" });
          return write(descriptor, bytes, offset, callCount === failingCall ? 100 : length, position);
        });
        syncBuiltinESMExports();
        hear([bursts[0], ...symbols.slice(0, 10)]);
        restoreFs();
        expect([files(), events.at(-1).message]).toEqual([[], expect.stringContaining("ENOSPC")]);
        const missingCount = Math.max(1, 12 - failingCall);
        (restarts ? start() : hear)(symbols.slice(10, 10 + missingCount + 3));
        expect(files()).toEqual([content]);
      }
    },
  );

  test("is cleared when it is stale or damaged, or passes a limit that was lowered", () => {
    const { start, parts } = receiver();
    const begin = (name) => start()(fileBursts(name, content).slice(0, 3));
    const tick = (hear, nowMs) =>
      hear([{ payloadType: PAYLOAD_TYPE.idle, payload: new Uint8Array(0) }], nowMs);
    const changes = [
      () => fs.utimesSync(parts()[0], 0, new Date(Date.now() - 8 * DAY_MS)),
      () => fs.truncateSync(parts()[0], 30),
      () => tick(start({ maxDiskBytes: 1000 })),
      () => [0, 8 * DAY_MS].forEach(tick.bind(null, start())),
    ];
    for (const change of changes) {
      begin("a");
      tick(start());
      expect(parts()).toHaveLength(1);
      change();
      tick(start());
      expect(parts()).toEqual([]);
    }
  });

  test("counts against the disk limit after a restart", () => {
    const { start, events, parts } = receiver();
    for (const name of ["a", "b"]) start({ maxDiskBytes: 100_000 })(fileBursts(name, content).slice(0, 3));
    expect([parts().length, events.at(-1).message]).toEqual([1, expect.stringContaining("--max-disk-use")]);
  });
});

test("a receiver keeps its parts in its state folder, which a second one with the same folders leaves alone", async () => {
  const options = { outputDir: scratchFolder(), stateDir: scratchFolder() };
  const bursts = fileBursts("a", content).map((burst, burstCount) => ({ ...burst, runId: 1, burstCount }));
  const [first, rival] = [new Collector(options), new Collector(options)];
  expect(rival.events).toEqual([{ event: "warning", message: expect.stringContaining("another receiver") }]);
  await receiveFiles(first, bursts.slice(0, 15));
  await Promise.all([first.inbox.close(), rival.inbox.close()]);
  expect(fs.readdirSync(options.outputDir)).toEqual([]);

  const second = new Collector(options);
  await receiveFiles(second, bursts.slice(15));
  await second.inbox.close();
  expect(fs.readFileSync(join(options.outputDir, "a"))).toEqual(content);
});

import { appendFileSync, mkdirSync, readdirSync, readFileSync, truncateSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, onTestFinished, test } from "vitest";
import { DEFAULT_ERASURE_CODING } from "../../src/payload/coding/coded-format.js";
import { MAX_FILE_BYTES } from "../../src/payload/files/limits.js";
import { ProgressMeter } from "../../src/payload/files/progress-meter.js";
import { MIN_CAPACITY_BYTES, Outbox } from "../../src/payload/outbox.js";
import { PAYLOAD_TYPE } from "../../src/payload/payload-type.js";
import { seededRandom } from "../../src/runtime/random.js";
import { scratchFolder } from "../support/environment.js";
import {
  CAPACITY_BYTES,
  carouselBursts,
  Collector,
  receiveFiles,
  seededBytes,
  visits,
} from "../../bench/support/payload.js";

async function broadcasting(contents, options = {}) {
  const folder = scratchFolder();
  const outbox = new Outbox({ capacityBytes: CAPACITY_BYTES, watchEveryMs: 3600_000, ...options });
  onTestFinished(() => outbox.close());
  for (const [name, bytes] of Object.entries(contents)) {
    writeFileSync(join(folder, name), bytes);
    await outbox.addFile(join(folder, name));
  }
  return { outbox, folder };
}

function receiving() {
  const outputDir = join(scratchFolder(), "made/on/demand");
  const collector = new Collector({ outputDir });
  onTestFinished(() => collector.inbox.close());
  const holds = (contents) => {
    expect(readdirSync(outputDir).sort()).toEqual(Object.keys(contents).sort());
    for (const [name, bytes] of Object.entries(contents)) {
      expect(readFileSync(join(outputDir, name)).equals(bytes), name).toBe(true);
    }
  };
  return { collector, holds };
}

describe("a carousel", () => {
  test("gives a 1 MB file from 2 % more than its size at any loss and joining time, with progress", async () => {
    const contents = { "map.bin": seededBytes(1e6) };
    const bursts = await carouselBursts((await broadcasting(contents)).outbox, 3200);
    for (const [lossRate, joinSlot] of [
      [0, 1777],
      [0.2, 0],
      [0.5, 333],
    ]) {
      const { collector, holds } = receiving();
      const random = seededRandom(joinSlot);
      const heard = await receiveFiles(collector, bursts.slice(joinSlot), {
        isLost: () => random() < lossRate,
      });
      expect(heard.payloadBytes).toBeLessThanOrEqual(1.02e6);
      holds(contents);

      const progress = collector.of("file-progress");
      expect(progress.length).toBeLessThanOrEqual(102);
      const { remainingS } = progress.find(({ fraction }) => fraction >= 0.5);
      expect(remainingS / (collector.nowMs / 2000)).toBeCloseTo(1, 0.5);
    }
  });

  test("gives files of all sizes with a channel jammed", async () => {
    const sizes = [0, 1, 806, 807, 5000, 200_000];
    const contents = Object.fromEntries(sizes.map((size) => [`größe ${size}.bin`, seededBytes(size, size)]));
    const bursts = await carouselBursts((await broadcasting(contents)).outbox, 900);
    const { collector, holds } = receiving();
    await receiveFiles(collector, bursts.slice(50), { fileCount: sizes.length, isLost: visits(0) });
    holds(contents);
    expect(collector.of("file-failed")).toEqual([]);
  });

  test("gives a file of two blocks through the smallest bursts", async () => {
    const contents = { "a name that needs several bursts.txt": seededBytes(62_000) };
    const { outbox } = await broadcasting(contents, { capacityBytes: MIN_CAPACITY_BYTES });
    const bursts = await carouselBursts(outbox, 4700);
    expect(Math.max(...bursts.map(({ payload }) => payload.length))).toBe(MIN_CAPACITY_BYTES);
    const { collector, holds } = receiving();
    await receiveFiles(collector, bursts);
    holds(contents);
  });

  test("goes on where it was after the base station restarts", async () => {
    const contents = { "log.txt": seededBytes(80_000) };
    const first = await carouselBursts((await broadcasting(contents)).outbox, 60, 1);
    const second = await carouselBursts((await broadcasting(contents)).outbox, 60, 2);
    const { collector, holds } = receiving();
    await receiveFiles(collector, [...first, ...second]);
    holds(contents);
  });

  test("gives way to lines, and takes turns with their parity", async () => {
    const { outbox } = await broadcasting(
      { a: seededBytes(50_000) },
      { erasureCoding: DEFAULT_ERASURE_CODING },
    );
    await carouselBursts(outbox, 1);
    await outbox.sendLine(new Uint8Array(1000));
    const { codedMessages: data, parity, fileSymbol: file } = PAYLOAD_TYPE;
    const types = (await carouselBursts(outbox, 6)).map(({ payloadType }) => payloadType);
    expect(types).toEqual([data, data, parity, file, parity, file]);
  });

  test("withdraws a file that changes, but not one that only grows", async () => {
    const warnings = [];
    const onWarning = (message) => warnings.push(message);
    const { outbox, folder } = await broadcasting({ a: seededBytes(5000) }, { onWarning });
    appendFileSync(join(folder, "a"), "more");
    await carouselBursts(outbox, 120);
    expect(warnings).toEqual([]);
    writeFileSync(join(folder, "a"), seededBytes(5000, 2));
    const bursts = await carouselBursts(outbox, 200);
    expect(warnings).toEqual([expect.stringContaining("the file has changed")]);
    expect(bursts.at(-1).payloadType).toBe(PAYLOAD_TYPE.idle);
  });

  test("refuses what it cannot send, with the cause", async () => {
    const { outbox, folder } = await broadcasting({});
    mkdirSync(join(folder, "folder"));
    writeFileSync(join(folder, "huge"), "");
    truncateSync(join(folder, "huge"), MAX_FILE_BYTES + 1);
    await expect(outbox.addFile(join(folder, "folder"))).rejects.toThrow("it is a folder");
    await expect(outbox.addFile(join(folder, "huge"))).rejects.toThrow("the limit is 1073741824");
    await expect(outbox.addFile(join(folder, "absent"))).rejects.toThrow("no such file");
    await expect(outbox.addFile("/dev/null")).rejects.toThrow("not a regular file");
  });

  test("makes a receiver without a folder say so, once", async () => {
    const collector = new Collector();
    await receiveFiles(collector, await carouselBursts((await broadcasting({ a: "text" })).outbox, 5));
    expect(collector.events).toEqual([
      { event: "warning", message: expect.stringContaining("--output-dir") },
    ]);
  });
});

test("a large file gets its time left after a second, and then a report every half minute", () => {
  const meter = new ProgressMeter();
  const reports = Array.from({ length: 40 }, (_, timeS) => meter.report(1000 * timeS, timeS / 2 ** 14));
  expect(reports.flatMap((report) => report ?? []).map(({ remainingS }) => remainingS)).toEqual([
    undefined,
    2 ** 14 - 1,
    2 ** 14 - 31,
  ]);
});

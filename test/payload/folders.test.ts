import fs from "node:fs";
import { dirname, join, relative } from "node:path";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { FileCollector } from "../../src/payload/files/file-collector.js";
import { DEFAULT_FILE_LIMITS, MAX_CAROUSEL_FILES, MAX_FILE_BYTES } from "../../src/payload/files/limits.js";
import { Outbox } from "../../src/payload/outbox.js";
import { PAYLOAD_TYPE } from "../../src/payload/payload-type.js";
import { seededRandom } from "../../src/runtime/random.js";
import {
  burstsOf,
  CAPACITY_BYTES,
  carouselBursts,
  Collector,
  receiveFiles,
  seededBytes,
} from "../../bench/support/payload.js";
import { importRelease, lacksRelease } from "../compatibility/release.js";
import { scratchFolder } from "../support/environment.js";
import { fileBursts } from "./file-bursts.js";

const PATIENCE = { timeout: 60_000, interval: 10 };

function fill(folder, contents) {
  for (const [name, text] of Object.entries(contents)) {
    fs.mkdirSync(dirname(join(folder, name)), { recursive: true });
    fs.writeFileSync(join(folder, name), text, "latin1");
  }
  return folder;
}

function contentsOf(folder) {
  const files = fs
    .readdirSync(folder, { recursive: true, withFileTypes: true })
    .filter((entry) => entry.isFile());
  const paths = files.map((entry) => join(entry.parentPath, entry.name));
  return Object.fromEntries(paths.map((path) => [relative(folder, path), fs.readFileSync(path, "latin1")]));
}

function sending(options = {}) {
  const [warnings, changes] = [[], []];
  const outbox = new Outbox({
    capacityBytes: CAPACITY_BYTES,
    watchEveryMs: 20,
    settleMs: 100,
    onWarning: (message) => warnings.push(message),
    onEvent: (event) => changes.push(event),
    ...options,
  });
  onTestFinished(() => outbox.close());
  const added = (count) =>
    vi.waitUntil(() => changes.reduce((sum, each) => sum + each.addedCount, 0) >= count, PATIENCE);
  /** What a new receiver makes of the next bursts. */
  async function onAir() {
    const collector = new Collector({ outputDir: join(scratchFolder(), "out") });
    await outbox.idle();
    await receiveFiles(collector, await carouselBursts(outbox, 60), { fileCount: Infinity });
    await collector.inbox.close();
    return Object.fromEntries(
      collector.of("file-done").map(({ name, path }) => [name, fs.readFileSync(path, "latin1")]),
    );
  }
  return { outbox, warnings, changes, added, onAir };
}

describe("a watched folder", () => {
  test("puts new and changed files on the air, takes removed ones off, and passes over what is not a file's own", async () => {
    const folder = fill(scratchFolder(), {
      a: "1",
      "sub/deep/b": "2",
      empty: "",
      ".hidden": "3",
      "c.part": "4",
    });
    fs.symlinkSync(join(fill(scratchFolder(), { private: "5" }), "private"), join(folder, "link"));
    fs.writeFileSync(Buffer.from(`${folder}/caf\xe9`, "latin1"), "6");
    const { outbox, warnings, changes, added, onAir } = sending();
    await outbox.addFolder(folder);
    await added(4);
    expect(await onAir()).toEqual({ a: "1", "sub/deep/b": "2", empty: "", caf_: "6" });

    fs.rmSync(join(folder, "sub"), { recursive: true });
    fs.renameSync(join(folder, "c.part"), join(folder, "c"));
    fs.writeFileSync(join(folder, "a"), "7");
    await added(6);
    expect(await onAir()).toEqual({ a: "7", c: "4", empty: "", caf_: "6" });
    expect(changes.at(-1)).toMatchObject({ event: "files-changed", fileCount: 4 });
    expect(warnings).toEqual([expect.stringContaining("link: it is a link")]);
  });

  test("keeps a file back until it has stopped growing", async () => {
    const folder = fill(scratchFolder(), { log: "begun" });
    const { outbox, onAir } = sending({ settleMs: 3600_000 });
    await outbox.addFolder(folder);
    expect(await onAir()).toEqual({});
  });

  test("of 1,000 files arrives whole, although a tenth of the bursts is lost", async () => {
    const names = Array.from({ length: 1000 }, (_, index) => `day ${index % 30}/${index}.txt`);
    const contents = Object.fromEntries(
      names.map((name, index) => [name, seededBytes(index * 2, index).toString("latin1")]),
    );
    const { outbox, added } = sending({ settleMs: 0, watchEveryMs: 3600_000 });
    await outbox.addFolder(fill(scratchFolder(), contents));
    await added(1000);
    const [outputDir, next, random] = [scratchFolder(), burstsOf(outbox), seededRandom(1)];
    const collector = new Collector({ outputDir });
    let burstCount = 0;
    for (; collector.of("file-done").length < 1000 && burstCount < 30_000; burstCount += 20) {
      await Promise.all([outbox.idle(), collector.inbox.idle()]);
      for (const burst of Array.from({ length: 20 }, next))
        if (random() >= 0.1) collector.inbox.accept(burst);
    }
    await collector.inbox.close();
    expect([contentsOf(outputDir), collector.of("file-failed")]).toEqual([contents, []]);
  });

  test("is refused at once if it holds too many files; a file past a limit is named and left out", async () => {
    const crowded = fill(scratchFolder(), { 0: "" });
    for (let index = 1; index <= MAX_CAROUSEL_FILES; index++)
      fs.linkSync(join(crowded, "0"), join(crowded, `${index}`));
    const { outbox, warnings, added } = sending({ settleMs: 0 });
    await expect(outbox.addFolder(crowded)).rejects.toThrow("the limit is 20000 files");

    const folder = fill(scratchFolder(), { huge: "", [`${"a/".repeat(16)}deep`]: "", fine: "" });
    fs.truncateSync(join(folder, "huge"), MAX_FILE_BYTES + 1);
    await outbox.addFolder(folder);
    await added(1);
    expect(warnings.sort()).toEqual([
      expect.stringContaining("15 subfolders"),
      expect.stringContaining("the limit is 1073741824"),
    ]);
  });

  test.skipIf(lacksRelease())("reaches a released receiver too, without the subfolders", async () => {
    const { outbox, added } = sending({ settleMs: 0 });
    await outbox.addFolder(fill(scratchFolder(), { "sub/b.txt": "x".repeat(5000), a: "1" }));
    await added(2);
    const [{ Inbox }, outputDir] = [await importRelease("payload/inbox.js"), scratchFolder()];
    const inbox = new Inbox({ clock: { nowMs: () => 0 }, outputDir, onEvent() {} });
    for (const burst of await carouselBursts(outbox, 60)) inbox.accept(burst);
    await inbox.close();
    expect(contentsOf(outputDir)).toEqual({ "sub_b.txt": "x".repeat(5000), a: "1" });
  });
});

describe.each([
  ["a look", {}],
  ["the coder", { watchEveryMs: 3600_000 }],
])("a named file leaves the air with a warning, as soon as %s finds it", (_, options) => {
  test.each([
    ["deleted", (path) => fs.rmSync(path)],
    ["replaced by rename", (path) => fs.renameSync(join(fill(scratchFolder(), { new: "new" }), "new"), path)],
  ])("%s", async (__, change) => {
    const path = join(fill(scratchFolder(), { a: "old" }), "a");
    const { outbox, warnings } = sending({ ...options, settleMs: 3600_000 });
    await outbox.addFile(path);
    change(path);
    if (options.watchEveryMs) await carouselBursts(outbox, 10);
    await vi.waitUntil(() => warnings.length > 0, PATIENCE);
    expect([warnings, outbox.prepare().payloadType]).toEqual([
      [expect.stringContaining("No longer broadcasting")],
      PAYLOAD_TYPE.idle,
    ]);
  });
});

test("the file that replaces a named one goes on the air in its turn", async () => {
  const folder = fill(scratchFolder(), { a: "old", b: "new" });
  const { outbox, added, onAir } = sending();
  await outbox.addFile(join(folder, "a"));
  fs.renameSync(join(folder, "b"), join(folder, "a"));
  await added(1);
  expect(await onAir()).toEqual({ a: "new" });
});

describe("at the receiver", () => {
  function hear(folder, files, keeping) {
    const collector = new FileCollector(folder, DEFAULT_FILE_LIMITS, () => {}, keeping);
    const bursts = files.flatMap(([path, text]) => fileBursts(path.replaceAll("/", "\x1f"), text));
    for (const { payloadType, payload } of bursts) collector.accept(payloadType, payload, 0);
    return folder;
  }

  test("no path leads out of the folder, by dots or through a link", () => {
    const parent = scratchFolder();
    const folder = fill(join(parent, "out"), { taken: "mine" });
    fs.symlinkSync(parent, join(folder, "link"));
    hear(folder, [
      ["../../a", "1"],
      ["/b", "2"],
      ["link/c", "3"],
      ["taken/d", "4"],
      ["link/e", "5"],
    ]);
    fs.rmSync(join(folder, "link"));
    expect(contentsOf(parent)).toEqual({
      "out/taken": "mine",
      "out/__/__/a": "1",
      "out/unnamed/b": "2",
      "out/link.1/c": "3",
      "out/taken.1/d": "4",
      "out/link.1/e": "5",
    });
  });

  test("a new version stays beside the old, or with overwrite replaces it", () => {
    const versions = ["1", "2", "1"].map((text) => ["sub/a.txt", text]);
    expect(contentsOf(hear(scratchFolder(), versions))).toEqual({ "sub/a.txt": "1", "sub/a.1.txt": "2" });
    expect(contentsOf(hear(scratchFolder(), versions.slice(0, 2), { overwrite: true }))).toEqual({
      "sub/a.txt": "2",
    });
    expect(contentsOf(hear(scratchFolder(), versions, { overwrite: true }))).toEqual({ "sub/a.txt": "1" });
  });
});

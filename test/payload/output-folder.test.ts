import { spawnSync } from "node:child_process";
import fs from "node:fs";
import { syncBuiltinESMExports } from "node:module";
import { join } from "node:path";
import { afterEach, describe, expect, test, vi } from "vitest";
import { FileCollector } from "../../src/payload/files/file-collector.js";
import { safeName } from "../../src/payload/files/file-name.js";
import { DEFAULT_FILE_LIMITS } from "../../src/payload/files/limits.js";
import { prepareFolder } from "../../src/payload/files/output-folder.js";
import { packagePath } from "../../src/runtime/package-path.js";
import { scratchFolder } from "../support/environment.js";
import { fileBursts } from "./file-bursts.js";
import { seededBytes } from "../../bench/support/payload.js";

function collecting(limits = {}, folder = scratchFolder()) {
  const events = [];
  const collector = new FileCollector(folder, { ...DEFAULT_FILE_LIMITS, ...limits }, (event) =>
    events.push(event),
  );
  return {
    folder,
    hear: (bursts, nowMs = 0) =>
      bursts.forEach(({ payloadType, payload }) => collector.accept(payloadType, payload, nowMs)),
    names: () => fs.readdirSync(folder).sort(),
    read: (name) => fs.readFileSync(join(folder, name), "latin1"),
    failures: () => events.filter(({ event }) => event === "file-failed").map(({ message }) => message),
  };
}

function replaceInFs(name, implementation) {
  const original = fs[name];
  vi.spyOn(fs, name).mockImplementation((...args) => implementation(() => original(...args)));
  syncBuiltinESMExports();
}

function restoreFs() {
  vi.restoreAllMocks();
  syncBuiltinESMExports();
}

const systemError = (code) => Object.assign(new Error(code), { code });

afterEach(restoreFs);

describe("a name from the air", () => {
  test.each([
    ["Wetter für Köln.tar.gz", "Wetter für Köln.tar.gz"],
    ["../../notes", "_._.._notes"],
    ["/top/notes", "_top_notes"],
    ["..", "__"],
    [".profile", "_profile"],
    ["-rf", "_rf"],
    ["a\\b:c", "a_b_c"],
    ["\x1b[2Jline\nbreak\0\x9b", "_[2Jline_break__"],
    ["photo\u202egnp.exe", "photo_gnp.exe"],
    ["", "unnamed"],
    [`${"ü".repeat(125)}.png`, `${"ü".repeat(118)}.png`],
  ])("is made harmless, case %#", (name, stored) => {
    expect(safeName(Buffer.from(name))).toBe(stored);
  });

  test("never overwrites a file or follows a link", () => {
    const { folder, hear, names, read } = collecting();
    const elsewhere = scratchFolder();
    fs.writeFileSync(join(folder, "map.png"), "mine");
    fs.symlinkSync(join(elsewhere, "target"), join(folder, "map.1.png"));
    hear([...fileBursts("map.png", "first"), ...fileBursts("map.png", "second")]);
    expect(names()).toEqual(["map.1.png", "map.2.png", "map.3.png", "map.png"]);
    expect(["map.png", "map.2.png", "map.3.png"].map(read)).toEqual(["mine", "first", "second"]);
    expect(fs.readdirSync(elsewhere)).toEqual([]);
  });

  test("nor does it on a file system without hard links", () => {
    const { folder, hear, names, read } = collecting();
    fs.writeFileSync(join(folder, "a"), "mine");
    replaceInFs("linkSync", () => {
      throw systemError("EPERM");
    });
    hear(fileBursts("a", "theirs"));
    expect(names().map(read)).toEqual(["mine", "theirs"]);
  });

  test("is stored once, however often the file comes round or the receiver restarts", () => {
    const bursts = [...fileBursts("a.txt", seededBytes(2000)), ...fileBursts("a.txt", seededBytes(2000, 2))];
    const { folder, hear, names } = collecting();
    hear([...bursts, ...bursts]);
    collecting({}, folder).hear(bursts);
    expect(names()).toEqual(["a.1.txt", "a.txt"]);
  });
});

describe("limits", () => {
  test("on size", () => {
    const { hear, names, failures } = collecting({ maxFileBytes: 1000 });
    const tooLarge = fileBursts("large", seededBytes(1001));
    hear([...tooLarge, ...tooLarge, ...fileBursts("fits", seededBytes(1000))]);
    expect([names(), failures()]).toEqual([["fits"], [expect.stringContaining("--max-file-size")]]);
  });

  test("on files under way: the next waits its turn, and takes the place of one long unheard", () => {
    const { hear, names, failures } = collecting({ maxFiles: 1 });
    const [a, b, c] = ["a", "b", "c"].map((name) => fileBursts(name, seededBytes(1000)));
    hear([a[0], ...b]);
    expect([names(), failures()]).toEqual([[], [expect.stringContaining("--max-files")]]);
    hear([...a, c[0]]);
    hear(b, 16 * 60_000);
    expect(names()).toEqual(["a", "b"]);
  });

  test("on disk use, until files are moved away", () => {
    const { folder, hear, names, failures } = collecting({ maxDiskBytes: 350_000 });
    const [a, b, c] = ["a", "b", "c"].map((name) => fileBursts(name, seededBytes(100_000)));
    hear([...a, ...b, ...c]);
    expect([names(), failures()]).toEqual([["a", "b"], [expect.stringContaining("--max-disk-use")]]);
    fs.rmSync(join(folder, "a"));
    hear(c, 11_000);
    expect(names()).toEqual(["b", "c"]);
  });

  test("on free space", () => {
    const { hear, names, failures } = collecting({ minFreeBytes: 2 ** 60 });
    hear(fileBursts("a", "text"));
    expect([names(), failures()]).toEqual([[], [expect.stringContaining("make room")]]);
  });
});

describe("no partial file gets its name", () => {
  const content = seededBytes(1000);

  test("when its hash is wrong; the true file still arrives", () => {
    const { hear, names, read, failures } = collecting();
    const damaged = fileBursts("a", content);
    damaged[2].payload[20] ^= 1;
    hear(damaged);
    expect([names(), failures()]).toEqual([[], [expect.stringContaining("SHA-256")]]);
    hear(fileBursts("a", content));
    expect(read("a")).toBe(content.toString("latin1"));
  });

  // Four symbols are spooled, four written back decoded, and then the file is written in one piece.
  const diskFaults = [1, 4, 6, 9].map((call) => ["writeSync", call]);
  test.each([...diskFaults, ["fsyncSync", 1], ["linkSync", 1], ["openSync", 1], ["openSync", 2]])(
    "when the disk is full at %s number %i; it arrives once there is room",
    (name, failingCall) => {
      const { hear, names, read, failures } = collecting();
      let callCount = 0;
      replaceInFs(name, (proceed) => {
        if (++callCount >= failingCall) throw systemError("ENOSPC");
        return proceed();
      });
      hear(fileBursts("a", content));
      restoreFs();
      expect([names(), failures()]).toEqual([[], [expect.stringContaining("ENOSPC")]]);
      hear(fileBursts("a", content));
      expect(names().map(read)).toEqual([content.toString("latin1")]);
    },
  );

  test("when the process is killed while writing it; the next start clears up", () => {
    const folder = scratchFolder();
    const script = `
      import { storeFile } from ${JSON.stringify(packagePath("dist/payload/files/output-folder.js"))};
      function* chunks() {
        yield Buffer.from("the first half");
        process.kill(process.pid, "SIGKILL");
      }
      storeFile(process.argv[1], "a", chunks(), Buffer.alloc(32));`;
    expect(spawnSync(process.execPath, ["--input-type=module", "-e", script, folder]).signal).toBe("SIGKILL");
    expect(fs.readdirSync(folder)).toEqual([expect.stringMatching(/^\.sassd-.*\.part$/)]);
    prepareFolder(folder);
    expect(fs.readdirSync(folder)).toEqual([]);
  });
});

test("a folder that cannot be made is refused at the start", () => {
  const file = join(scratchFolder(), "file");
  fs.writeFileSync(file, "");
  expect(() => prepareFolder(file)).toThrow("Choose another folder");
});

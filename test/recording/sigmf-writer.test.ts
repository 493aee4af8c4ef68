import { spawnSync } from "node:child_process";
import { readdirSync, readFileSync, statSync } from "node:fs";
import { open } from "node:fs/promises";
import { dirname, join } from "node:path";
import { describe, expect, it, onTestFinished, vi } from "vitest";
import { sigmfMetadata } from "../../src/recording/sigmf-metadata.js";
import { SigmfWriter } from "../../src/recording/sigmf-writer.js";
import { WriteQueue } from "../../src/recording/write-queue.js";
import { lacksExternalData, scratchFolder } from "../support/environment.js";
import { schemaErrors } from "../commands/decode/link-support.js";
import { encode, readAll, scratchFile, signal } from "./support.js";

const block = new Int8Array(encode(signal(1000), "ci8"));
const at = (startMs, frequencyHz = 915e6, startsSegment = false) => ({ startMs, frequencyHz, startsSegment });

async function create(options = {}, stem = join(scratchFolder(), "x")) {
  const warnings = [];
  const onWarning = (message) => warnings.push(message);
  const writer = SigmfWriter.create(stem, {
    sampleRateHz: 1e6,
    maxBytes: 1e9,
    hardware: "mock",
    onWarning,
    ...options,
  });
  return { writer, stem, warnings, metadata: () => JSON.parse(readFileSync(`${stem}.sigmf-meta`, "utf8")) };
}

async function recordHops() {
  const created = await create({ extraGlobal: { "core:description": "hops" } });
  const { writer } = created;
  const places = [at(500), at(501), at(700, 916e6), at(900, 916e6, true)];
  expect(places.map((place) => writer.write(block, place))).toEqual([0, 1000, 2000, 3000]);
  writer.annotate({ startSample: 3500.4, sampleCount: 9000, lowHz: 916e6, highHz: 916.25e6, label: "burst" });
  writer.annotate({
    startSample: -10,
    sampleCount: 110,
    lowHz: 915e6,
    highHz: 915.25e6,
    label: "primary user",
  });
  await writer.close();
  return created;
}

describe("SigmfWriter", () => {
  it("gives back samples, frequencies and times", async () => {
    const { stem, metadata, warnings } = await recordHops();
    const read = await readAll(stem);
    expect([...warnings, ...read.warnings]).toEqual([]);
    expect(read.blocks.map(({ frequencyHz, timeS }) => [frequencyHz, timeS])).toEqual([
      [915e6, 0],
      [916e6, expect.closeTo(0.2, 9)],
      [916e6, expect.closeTo(0.4, 9)],
    ]);
    expect(Int8Array.from(read.blocks[2].samples, (value) => value * 128)).toEqual(block);
    const { captures, annotations } = metadata();
    expect(Date.parse(captures[2]["core:datetime"]) - read.startTime).toBe(400);
    expect(annotations).toMatchObject([
      { "core:sample_start": 0, "core:sample_count": 100, "core:label": "primary user" },
      { "core:sample_start": 3500, "core:sample_count": 500, "core:freq_upper_edge": 916.25e6 },
    ]);
    expect(readdirSync(dirname(stem))).toEqual(["x.sigmf-data", "x.sigmf-meta"]);
  });

  it.skipIf(lacksExternalData("sigmf-schema.json"))("writes what SigMF's schema accepts", async () => {
    const empty = await create();
    await empty.writer.close();
    const built = sigmfMetadata({
      datatype: "cu8",
      sampleRateHz: 250e3,
      dataset: "x.wav",
      captures: [{ startSample: 0, headerBytes: 44, time: new Date(0) }],
      annotations: [{ startSample: 1.5, sampleCount: 2.2, label: "busy" }],
    });
    for (const metadata of [(await recordHops()).metadata(), empty.metadata(), built]) {
      expect(schemaErrors(metadata)).toEqual([]);
    }
    expect(schemaErrors({ ...built, captures: [{}] })).not.toEqual([]);
  });

  it("stops at its size limit, and says so once", async () => {
    const { writer, stem, warnings } = await create({ maxBytes: 3001 });
    expect([0, 1, 2].map((timeMs) => writer.write(block, at(timeMs)))).toEqual([0, 1000, undefined]);
    await writer.close();
    expect(statSync(`${stem}.sigmf-data`).size).toBe(3000);
    expect(warnings).toEqual([expect.stringMatching(/limit of 3001 bytes/)]);
  });

  it("drops what the disk cannot take, and marks the gap", async () => {
    const { writer, metadata, warnings } = await create();
    const big = new Int8Array(10e6);
    const indices = [writer.write(big, at(0)), writer.write(big, at(5000)), writer.write(block, at(10_000))];
    await writer.close();
    expect(indices).toEqual([0, undefined, 5e6]);
    expect(metadata().captures[1]).toMatchObject({ "core:sample_start": 5e6, "core:global_index": 10e6 });
    expect(warnings[0]).toMatch(/not keeping up/);
  });

  it.each(["x.sigmf-data", "x.sigmf-meta"])("leaves an existing %s alone", async (name) => {
    const path = scratchFile(name, "precious");
    await expect(create({}, path)).rejects.toThrow(/exists already/);
    expect([readFileSync(path, "utf8"), readdirSync(dirname(path))]).toEqual(["precious", [name]]);
  });

  it("gives up samples to save the metadata on a full disk", async () => {
    const { writer, stem, warnings } = await create();
    const handle = await open(`${stem}.sigmf-data`);
    const handles = Object.getPrototypeOf(handle);
    await handle.close();
    onTestFinished(() => vi.restoreAllMocks());
    for (const method of ["write", "writeFile"]) {
      const original = handles[method];
      vi.spyOn(handles, method).mockImplementation(function (data) {
        const freeBytes = 500_000 - statSync(`${stem}.sigmf-data`).size;
        if (freeBytes === 0) return Promise.reject(Object.assign(new Error("no space"), { code: "ENOSPC" }));
        return original.call(this, data.slice(0, freeBytes));
      });
    }
    for (let hop = 0; hop < 300; hop++) writer.write(block, at(10 * hop, 915e6 + hop));
    await writer.close();
    const read = await readAll(stem);
    expect([...warnings, ...read.warnings]).toEqual([expect.stringMatching(/stopped.*no space/)]);
    expect(read.blocks.length).toBeGreaterThan(150);
    expect(read.blocks.at(-1).frequencyHz).toBe(915e6 + read.blocks.length - 1);
  });

  it("leaves a readable recording when its process is killed", async () => {
    const stem = join(scratchFolder(), "x");
    const script = `
      import { readFileSync } from "node:fs";
      import { SigmfWriter } from "./dist/recording/sigmf-writer.js";
      const writer = SigmfWriter.create(process.argv[1], { sampleRateHz: 1e6, maxBytes: 1e6 });
      writer.write(new Int8Array(2000), { frequencyHz: 915e6, startMs: 0, startsSegment: true });
      setInterval(() => {
        if (readFileSync(process.argv[1] + ".sigmf-meta").includes("915")) process.kill(process.pid, "SIGKILL");
      }, 5);`;
    const { signal } = spawnSync(process.execPath, ["--input-type=module", "-e", script, stem], {
      timeout: 30_000,
    });
    expect(signal).toBe("SIGKILL");
    expect(await readAll(stem)).toMatchObject({ frequencyHz: 915e6, sampleCount: 1000, warnings: [] });
  });

  it("keeps bytes in order round the end of its queue", () => {
    const queue = new WriteQueue(6);
    queue.push(Int8Array.of(1, 2, 3, 4));
    queue.drop(3);
    expect([queue.push(Int8Array.of(5, 6, 7, 8)), queue.push(Int8Array.of(9, 9))]).toEqual([true, false]);
    expect([...queue.peek()]).toEqual([4, 5, 6]);
    queue.drop(3);
    expect([...queue.peek()]).toEqual([7, 8]);
  });
});

it("records 16-bit samples whole, widens an 8-bit burst among them, and counts its limit in bytes", async () => {
  const { writer, stem, warnings } = await create({ maxBytes: 16 });
  writer.write(Int16Array.of(1, -1, 32767, -32768), at(0));
  writer.write(Int8Array.of(1, -128, 127, 0, 5, 5), at(1));
  await writer.close();
  const read = await readAll(stem);
  expect(read.datatype).toBe("ci16_le");
  expect(read.values.map((value) => value * 32768)).toEqual([1, -1, 32767, -32768, 256, -32768, 32512, 0]);
  expect(warnings).toEqual([expect.stringMatching(/limit of 16 bytes/)]);
});

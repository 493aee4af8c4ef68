import { randomBytes } from "node:crypto";
import { readFileSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it, onTestFinished } from "vitest";
import { Link, planOf } from "../../../bench/support/link.js";
import { lacksExternalData, scratchFolder } from "../../support/environment.js";
import { decodeFile, schemaErrors } from "./link-support.js";
import { scratchFile } from "../../recording/support.js";

const LINES = Array.from({ length: 60 }, (_, number) =>
  `line ${number} `.padEnd(number % 9 ? 200 : 900, "x"),
);
const lacksSchema = lacksExternalData("sigmf-schema.json");

/** Both ends record. The receiver starts late, and channel 2 has a primary user. */
async function recordLink({ tuning = "retune", maxBytes = 1e9, sender = {}, fill, slots = 18 } = {}) {
  const folder = scratchFolder();
  const link = new Link({ plan: planOf(4) });
  onTestFinished(() => link.close());
  link.air.addPrimaryUser({ centreHz: link.plan.centresHz[2] });
  const common = (name) => ({ networkId: 9, tuning, record: { path: join(folder, name), maxBytes } });
  const bs = link.baseStation({
    ...common("bs"),
    transmit: true,
    sampleRateHz: 2e6,
    crystalPpm: 20,
    ...sender,
  });
  const rx = link.receiver({ ...common("rx"), sampleRateHz: 2.048e6, crystalPpm: -25, startMs: 330 });
  if (fill) await fill(bs.station);
  else for (const line of LINES) await bs.station.sendLine(Buffer.from(line));
  await link.until(slots * link.plan.slotMs + 130);
  await link.stop();
  return { folder, link, bs, rx };
}

describe("--record", () => {
  it.each([
    ["retune", undefined],
    ["span", undefined],
    ["retune", { dataBursts: 4, parityBursts: 2 }],
  ])("with %s tuning and parity %j decodes to what the receiver gave", async (tuning, erasureCoding) => {
    const { folder, link, bs, rx } = await recordLink({ tuning, sender: { erasureCoding } });
    const [heard, sent] = [await decodeFile(join(folder, "rx")), await decodeFile(join(folder, "bs"))];
    expect(rx.messages.length).toBeGreaterThan(5);
    expect(heard.lines).toEqual(rx.messages);
    expect(heard.bursts).toHaveLength(rx.of("delivered").length);
    expect(sent.lines).toEqual(LINES.slice(0, sent.lines.length));
    expect(sent.lines).toEqual(expect.arrayContaining(rx.messages));
    expect(sent.bursts.length).toBeGreaterThanOrEqual(bs.of("sent").length);
    expect([...heard.warnings, ...sent.warnings, ...rx.of("warning")]).toEqual([]);

    for (const { recording, bursts } of [heard, sent]) {
      const { captures, annotations } = recording.metadata;
      if (!lacksSchema) expect(schemaErrors(recording.metadata)).toEqual([]);
      const labelled = (label) => annotations.filter((annotation) => annotation["core:label"] === label);
      expect(labelled("burst").map((burst) => burst["core:freq_lower_edge"] + 125e3)).toEqual(
        bursts.map(({ frequencyHz }) => expect.closeTo(frequencyHz, -5)),
      );
      expect(labelled("primary user").map((user) => user["core:freq_lower_edge"] + 125e3)).toContain(
        link.plan.centresHz[2],
      );
      if (tuning === "retune") expect(captures.length).toBeGreaterThan(10);
    }
  });

  it("stops at its limit, says so, and leaves the link and the metadata whole", async () => {
    const { folder, rx } = await recordLink({ tuning: "span", maxBytes: 3e6, slots: 10 });
    expect(statSync(join(folder, "rx.sigmf-data")).size).toBe(3e6);
    expect(rx.of("warning")).toMatchObject([{ message: expect.stringContaining("reached its limit") }]);
    const { lines, warnings } = await decodeFile(join(folder, "rx"));
    expect(warnings).toEqual([]);
    expect(lines.length).toBeGreaterThan(0);
    expect(lines.length).toBeLessThan(rx.messages.length);
    expect(lines).toEqual(rx.messages.slice(0, lines.length));

    const metaPath = join(folder, "rx.sigmf-meta");
    writeFileSync(
      metaPath,
      readFileSync(metaPath, "utf8").replace('"sass:network": 9', '"sass:network": "9"'),
    );
    const damaged = await decodeFile(metaPath, { networkId: 9 });
    expect(damaged.warnings[0].message).toContain("global.sass:network");
    expect(damaged.lines).toEqual(expect.arrayContaining(lines));
  });

  it("holds the files that were broadcast", async () => {
    const contents = randomBytes(1500);
    const fill = (station) => station.addFile(scratchFile("table.bin", contents));
    const { folder } = await recordLink({ fill, slots: 12 });
    await decodeFile(join(folder, "bs"), { outputDir: join(folder, "files") });
    expect(readFileSync(join(folder, "files/table.bin"))).toEqual(contents);
  });
});

// Never make this recording again: if it stops decoding, so do the bursts of every released base station.
import { createPublicKey } from "node:crypto";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { packagePath } from "../../../src/runtime/package-path.js";
import { scratchFolder } from "../../support/environment.js";
import { decodeFile } from "./link-support.js";

const STEM = packagePath("test/vectors/recording-v1");
const expected = JSON.parse(readFileSync(`${STEM}.json`, "utf8"));

it("a recording of format version 1 gives its lines, its repaired line and its file", async () => {
  const outputDir = scratchFolder();
  const { lines } = await decodeFile(`${STEM}.sigmf-meta`, { outputDir });
  expect(lines.map((line) => Buffer.from(line, "latin1").toString())).toEqual(expected.lines);
  const files = readdirSync(outputDir).filter((name) => !name.startsWith("."));
  const contents = files.map((name) => [name, readFileSync(join(outputDir, name), "utf8")]);
  expect(Object.fromEntries(contents)).toEqual(expected.files);
});

it("its signature still holds", async () => {
  const { lines } = await decodeFile(`${STEM}.sigmf-meta`, {
    verifyKey: createPublicKey(expected.publicKey),
  });
  expect(lines).toEqual(expected.signedLines);
});

import { readdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { z } from "zod";
import { StateFile } from "../../src/runtime/state-file.js";
import { scratchFolder } from "../support/environment.js";

const fileAt = (path) => new StateFile(path, 1, z.object({ count: z.number() }));

test("makes its folder, and ends with the newest of the states that were written at once", async () => {
  const folder = join(scratchFolder(), "new");
  const file = fileAt(join(folder, "state.json"));
  expect(file.read()).toBeUndefined();
  await Promise.all([1, 2, 3].map((count) => file.write({ count })));
  expect(fileAt(file.path).read()).toEqual({ count: 3 });
  expect(readdirSync(folder)).toEqual(["state.json"]);
});

test.each([
  ["", "it is damaged"],
  ['{"version":1,"cou', "it is damaged"],
  ['{"version":1,"count":"many"}', "it is damaged"],
  ['{"version":2,"count":1}', "its version is not 1"],
])("does not take %j for a state, or for no file", (text, cause) => {
  const file = fileAt(join(scratchFolder(), "state.json"));
  writeFileSync(file.path, text);
  expect(() => file.read()).toThrow(`Cannot read ${file.path}: ${cause}.`);
});

test("reports a write that failed", async () => {
  const blocker = join(scratchFolder(), "file");
  writeFileSync(blocker, "");
  await expect(fileAt(join(blocker, "state.json")).write({ count: 1 })).rejects.toMatchObject({
    kind: "setup",
  });
});

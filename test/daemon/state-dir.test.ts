import { homedir } from "node:os";
import { expect, test } from "vitest";
import { defaultStateDir } from "../../src/daemon/state-dir.js";
import { radio } from "../../src/index.js";

test.each([
  [{ STATE_DIRECTORY: "/var/lib/sassd:/var/lib/other", XDG_STATE_HOME: "/state" }, "/var/lib/sassd"],
  [{ STATE_DIRECTORY: "", XDG_STATE_HOME: "/state" }, "/state/sass-radio"],
  [{ XDG_STATE_HOME: "relative" }, `${homedir()}/.local/state/sass-radio`],
  [{}, `${homedir()}/.local/state/sass-radio`],
])("with %j a real radio's state is in %s, and the mock keeps none", (environment, folder) => {
  expect(defaultStateDir(radio("hackrf").profile, environment)).toBe(folder);
  expect(defaultStateDir(radio("mock").profile, environment)).toBeUndefined();
});

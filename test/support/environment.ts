import { spawnSync } from "node:child_process";
import { existsSync, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { onTestFinished } from "vitest";
import { packagePath } from "../../src/runtime/package-path.js";

export { condaPrefix } from "../../bench/support/conda.js";
export { lacksConda } from "./conda.js";

export const SASSD = packagePath("bin/sassd.js");

/** Runs `sassd` to its end. */
export function sassd(args, options = {}) {
  return spawnSync(process.execPath, [SASSD, ...args], { encoding: "utf8", maxBuffer: 2 ** 28, ...options });
}

/** A folder that is removed when the running test ends. */
export function scratchFolder() {
  const folder = mkdtempSync(join(tmpdir(), "sassd-test-"));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

/** For `skipIf`: whether a program from a Debian package is absent. In CI that is a failure. */
export function lacksProgram(program, debianPackage) {
  if (spawnSync("sh", ["-c", `command -v ${program}`]).status === 0) return false;
  const advice = `${program} is missing. Install it with: sudo apt-get install ${debianPackage}`;
  if (process.env.CI) throw new Error(advice);
  console.warn(`Skipping tests: ${advice}`);
  return true;
}

/** Other people's captures and the SigMF schema lie outside the repository, in SASS_TEST_DATA. */
export function externalData(name) {
  return join(process.env.SASS_TEST_DATA ?? packagePath("../shared"), name);
}

/** For `skipIf`: whether a file or folder of the external test data is absent. */
export function lacksExternalData(name) {
  if (existsSync(externalData(name))) return false;
  console.warn(`Skipping tests: ${name} is not in the repository. Point SASS_TEST_DATA at its folder.`);
  return true;
}

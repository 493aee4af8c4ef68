import { execFileSync } from "node:child_process";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { lacksConda } from "./conda.js";

export default function setup() {
  // Child processes and worker threads run from dist/.
  execFileSync(process.execPath, ["scripts/transpile.js"], { stdio: "inherit" });
  // Installed here, so that two test files never install the same one at once.
  for (const name of ["gnuradio", "radios"]) lacksConda(name);
  // Stations on the USB-level radios keep state, which must not mix with the user's own.
  const stateHome = mkdtempSync(join(tmpdir(), "sassd-state-"));
  process.env.XDG_STATE_HOME = stateHome;
  delete process.env.STATE_DIRECTORY;
  return () => rmSync(stateHome, { recursive: true, force: true });
}

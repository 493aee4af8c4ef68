import { execFileSync } from "node:child_process";
import { lacksConda } from "./conda.js";

export default function setup() {
  // Child processes and worker threads run from dist/.
  execFileSync(process.execPath, ["scripts/transpile.js"], { stdio: "inherit" });
  // Installed here, so that two test files never install the same one at once.
  for (const name of ["gnuradio", "radios"]) lacksConda(name);
}

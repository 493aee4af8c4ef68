import { execFileSync } from "node:child_process";

/** Child processes and worker threads run from dist/. */
export default function setup() {
  execFileSync(process.execPath, ["scripts/transpile.js"], { stdio: "inherit" });
}

import { execFile, spawn } from "node:child_process";
import { join } from "node:path";
import { promisify } from "node:util";
import { expect, onTestFinished, test } from "vitest";
import { packagePath } from "../../src/runtime/package-path.js";
import { SASSD } from "../support/environment.js";
import { lacksRelease } from "./release.js";
import { installedProject } from "./sides.js";

test.skipIf(lacksRelease())(
  "the release's print-messages.js hears a base station, on today's package",
  async () => {
    const cwd = installedProject(packagePath(""));
    const env = { ...process.env, SASS_AIR: join(cwd, "air") };
    const baseStation = spawn(process.execPath, [SASSD, "bs", "--radio", "mock"], {
      env,
      stdio: ["pipe", "ignore", "ignore"],
    });
    const feeding = setInterval(() => baseStation.stdin.write("hello\n"), 50);
    onTestFinished(() => {
      clearInterval(feeding);
      baseStation.kill();
    });
    const { stdout } = await promisify(execFile)(process.execPath, ["examples/print-messages.js"], {
      cwd,
      env,
    });
    expect(stdout).toBe('line "hello"\n'.repeat(5));
  },
);

import { execFileSync, spawnSync } from "node:child_process";
import { cpSync, mkdtempSync, readFileSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll, beforeAll, expect, test } from "vitest";
import { packagePath } from "../../src/runtime/package-path.js";

const PAGE = readFileSync(packagePath("docs/internals/plug-ins.md"), "utf8");
const ADDITIONS = [...PAGE.matchAll(/^\| `(.+?)` \| `(.+?)` \| `(.+?)` \|$/gm)];
const copy = mkdtempSync(join(tmpdir(), "sassd-plug-ins-"));

/** A copy of the project, changed just as the manual says. */
beforeAll(() => {
  for (const name of ["src", "dist", "bin", "scripts", "package.json", "tsconfig.json"]) {
    cpSync(packagePath(name), join(copy, name), { recursive: true });
  }
  for (const name of ["node_modules", "native", "build"]) symlinkSync(packagePath(name), join(copy, name));
  execFileSync("find", [join(copy, "dist"), "-exec", "touch", "{}", "+"]);
  for (const [, folder, registry, line] of ADDITIONS) {
    cpSync(packagePath(`examples/plug-ins/${folder}`), join(copy, "src", folder), { recursive: true });
    const text = readFileSync(join(copy, registry), "utf8");
    writeFileSync(join(copy, registry), line.endsWith(",") ? text.replace(/^]/m, `${line}\n]`) : text + line);
  }
  execFileSync(process.execPath, ["scripts/transpile.js"], { cwd: copy });
});
afterAll(() => rmSync(copy, { recursive: true }));

/** Runs the commands under one of the page's headings. */
function tryOut(heading) {
  const [, commands] = /```sh\n(.*?)```/s.exec(PAGE.split(`## ${heading}\n`)[1]);
  const script = `sassd() { "${process.execPath}" bin/sassd.js "$@"; }\n${commands}`;
  const env = { ...process.env, TMPDIR: copy, XDG_RUNTIME_DIR: copy };
  const result = spawnSync("sh", ["-ec", script], { cwd: copy, env, encoding: "utf8" });
  expect(result.status, result.stderr).toBe(0);
  return result;
}

test("one of each kind, with one registry line each, passes the type checker", () => {
  expect(ADDITIONS).toHaveLength(4);
  const tsc = spawnSync("node_modules/.bin/tsc", ["--noEmit", "--declaration", "false"], {
    cwd: copy,
    encoding: "utf8",
  });
  expect([tsc.stdout, tsc.status]).toEqual(["", 0]);
});

test("the radio serves a receiver", () => {
  expect(tryOut("A radio").stderr).toMatch(/"radio":"noise".*"event":"summary","slots":3,/s);
});

test("the waveform carries a line", () => {
  expect(tryOut("A waveform").stdout).toBe("hello\n");
});

test("the input feeds a base station, and ends it", () => {
  expect(tryOut("An input or output").stderr).toMatch(
    /"event":"summary".*"sent":[1-9].*"payloadBytes":[1-9]/,
  );
});

test("the command runs", () => {
  expect(tryOut("A command").stdout).toBe("Hello to 26 channels.\n");
});

// The release, built from the project's history: the judge of what must keep working.
import { execFileSync, spawnSync } from "node:child_process";
import { existsSync, mkdirSync, mkdtempSync, renameSync, rmSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { packagePath } from "../../src/runtime/package-path.js";

const COMMIT = "ee8ace11a4f59c57118486f29efef7d1f5c8a8bd";
const PARTS = ["bin", "config", "examples", "native", "package.json", "scripts", "src"];
/** Inside the project, so that it finds today's node_modules. */
const FOLDER = packagePath(`build/release-${COMMIT.slice(0, 7)}`);

const git = (...args) => spawnSync("git", args, { cwd: packagePath(""), maxBuffer: 2 ** 26 });

/** For `skipIf`: whether the release is missing from the history, as in a shallow clone or an archive. */
export function lacksRelease() {
  if (existsSync(FOLDER) || git("cat-file", "-e", `${COMMIT}^{tree}`).status === 0) return false;
  console.warn(
    `Skipping tests: the release, ${COMMIT.slice(0, 7)}, is not in the git history here. ` +
      "Use a full clone, or run: git fetch --unshallow",
  );
  return true;
}

/** The path of a file of the release, which is built first if need be. It compiles its own C on first use. */
export function releasePath(relativePath = "") {
  if (!existsSync(FOLDER)) build();
  return join(FOLDER, relativePath);
}

/** The release's library, or any module of its dist/, such as "payload/inbox.js". */
export function importRelease(module = "index.js") {
  return import(pathToFileURL(releasePath(`dist/${module}`)).href);
}

/** Runs the release's `sassd` to its end. */
export function releasedSassd(args, options = {}) {
  const command = [releasePath("bin/sassd.js"), ...args];
  return spawnSync(process.execPath, command, { encoding: "utf8", maxBuffer: 2 ** 28, ...options });
}

/** Several test files may build at once. Each has its own folder, and the first whole one takes the name. */
function build() {
  mkdirSync(packagePath("build"), { recursive: true });
  const partial = mkdtempSync(`${FOLDER}.partial-`);
  try {
    const archive = git("archive", COMMIT, ...PARTS);
    if (archive.status !== 0) throw new Error(`Cannot read the release: ${archive.error ?? archive.stderr}`);
    execFileSync("tar", ["-x", "-C", partial], { input: archive.stdout });
    execFileSync(process.execPath, [join(partial, "scripts/transpile.js")]);
    renameSync(partial, FOLDER);
  } catch (error) {
    if (!existsSync(FOLDER)) throw error;
  } finally {
    rmSync(partial, { recursive: true, force: true });
  }
}

// Compiles every C library with warnings as errors, here and for ARM64, and runs test/native/ under the
// sanitizers. The tests of signal processing also run for ARM64 under qemu-user, built as users build them.
// A test is linked with the folders whose headers it includes, and runs in the package's folder.
// Arguments choose the checks whose names hold one of them.
import { execFile } from "node:child_process";
import { mkdtempSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { availableParallelism, tmpdir } from "node:os";
import { basename, join } from "node:path";
import { promisify } from "node:util";
import { C_FLAGS, includedFolders, nativeLibraries, nativeSources } from "../dist/runtime/native-build.js";
import { packagePath } from "../dist/runtime/package-path.js";

/** These test threads and system calls, which an emulator does not play faithfully. */
const HOST_ONLY = /^(usb|radios|soapy)_/;
const FLAGS = [...C_FLAGS, "-Wpedantic", "-Werror", "-fPIC", `-I${packagePath("native")}`];

const HOST = { compiler: "cc", flags: FLAGS };
// libusb.h is the same on every architecture, and only the host has it.
const ARM64 =
  process.arch === "arm64"
    ? HOST
    : {
        compiler: "aarch64-linux-gnu-gcc",
        flags: [...FLAGS, "-idirafter", "/usr/include"],
        emulator: "qemu-aarch64",
      };
const sanitized = (kinds) => ({
  compiler: "cc",
  flags: [...FLAGS, "-O1", "-g", `-fsanitize=${kinds}`, "-fno-sanitize-recover=all"],
});
const SANITIZED = { "address,undefined": sanitized("address,undefined"), thread: sanitized("thread") };

const run = promisify(execFile);
const scratch = mkdtempSync(join(tmpdir(), "sassd-native-"));
const cFiles = (...libraries) => nativeSources(...libraries).filter((path) => path.endsWith(".c"));
let outputCount = 0;

async function compile({ compiler, flags }, ...args) {
  const output = join(scratch, `${outputCount++}`);
  await run(compiler, [...flags, ...args, "-o", output]);
  return output;
}

/** Many checks share sources, so each is compiled once for each target. */
async function link(target, sources, ...flags) {
  const objects = [];
  target.objects ??= new Map();
  for (const source of sources) {
    if (!target.objects.has(source)) target.objects.set(source, compile(target, "-c", source));
    objects.push(await target.objects.get(source));
  }
  return compile(target, ...objects, ...flags, "-lm");
}

async function runTest(target, sources) {
  const { emulator } = target;
  const program = await link(target, sources, ...(emulator ? ["-static"] : []));
  const options = { timeout: 120_000, cwd: packagePath(".") };
  await (emulator ? run(emulator, [program], options) : run(program, options));
}

const checks = [];
for (const library of nativeLibraries()) {
  for (const target of new Set([HOST, ARM64])) {
    checks.push([
      `${library} builds with ${target.compiler}`,
      () => link(target, cFiles(library), "-shared"),
    ]);
  }
}
for (const file of readdirSync(packagePath("test/native")).filter((name) => name.endsWith(".c"))) {
  const name = basename(file, ".c");
  const path = packagePath(`test/native/${file}`);
  const ownHeaders = [...readFileSync(path, "utf8").matchAll(/^#include "(\w+\.h)"/gm)];
  const files = [path, ...ownHeaders.map((match) => packagePath(`test/native/${match[1]}`))];
  const sources = [path, ...cFiles(...files.flatMap(includedFolders))];
  for (const kinds of name.includes("ring") ? ["address,undefined", "thread"] : ["address,undefined"]) {
    checks.push([`${name} passes with -fsanitize=${kinds}`, () => runTest(SANITIZED[kinds], sources)]);
  }
  if (!HOST_ONLY.test(name) && !name.endsWith("fuzz")) {
    checks.push([`${name} passes on ARM64`, () => runTest(ARM64, sources)]);
  }
}

const wanted = process.argv.slice(2);
const isWanted = ([name]) => wanted.length === 0 || wanted.some((word) => name.includes(word));
const waiting = checks.filter(isWanted).values();
async function work() {
  for (const [name, check] of waiting) {
    try {
      await check();
      console.log(`ok    ${name}`);
    } catch (error) {
      const isMissing = error.code === "ENOENT";
      const problem = isMissing
        ? `${error.path} is missing. Run: node scripts/set-up.js --ci`
        : error.message;
      console.log(`FAIL  ${name}\n${error.stdout ?? ""}${error.stderr || problem}`);
      process.exitCode = 1;
    }
  }
}
await Promise.all(Array.from({ length: availableParallelism() }, work));
rmSync(scratch, { recursive: true });

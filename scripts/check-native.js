// Compiles every C library with warnings as errors, here and for ARM64, and runs test/native/ under
// the sanitizers. A test is linked with the folders whose headers it includes.
// Arguments choose the checks whose names hold one of them.
import { execFile } from "node:child_process";
import { mkdtempSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { availableParallelism, tmpdir } from "node:os";
import { basename, join } from "node:path";
import { promisify } from "node:util";
import { C_FLAGS, includedFolders, nativeLibraries, nativeSources } from "../dist/runtime/native-build.js";
import { packagePath } from "../dist/runtime/package-path.js";

const run = promisify(execFile);
const scratch = mkdtempSync(join(tmpdir(), "sassd-native-"));
const FLAGS = [...C_FLAGS, "-Wpedantic", "-Werror", `-I${packagePath("native")}`];
const ARM64_COMPILER = process.arch === "arm64" ? "cc" : "aarch64-linux-gnu-gcc";
const cFiles = (...libraries) => nativeSources(...libraries).filter((path) => path.endsWith(".c"));

const checks = [];
for (const library of nativeLibraries()) {
  for (const compiler of new Set(["cc", ARM64_COMPILER])) {
    const output = join(scratch, `${basename(library)}-${compiler}.so`);
    // libusb.h is the same on every architecture, and only the host has it.
    const flags = [...FLAGS, "-shared", "-fPIC", "-idirafter", "/usr/include"];
    checks.push([
      `${library} builds with ${compiler}`,
      () => run(compiler, [...flags, ...cFiles(library), "-o", output, "-lm"]),
    ]);
  }
}
for (const file of readdirSync(packagePath("test/native")).filter((name) => name.endsWith(".c"))) {
  const name = basename(file, ".c");
  const path = packagePath(`test/native/${file}`);
  const ownHeaders = [...readFileSync(path, "utf8").matchAll(/^#include "(\w+\.h)"/gm)];
  const files = [path, ...ownHeaders.map((match) => packagePath(`test/native/${match[1]}`))];
  const sources = [path, ...cFiles(...files.flatMap(includedFolders))];
  for (const sanitizers of name.includes("ring") ? ["address,undefined", "thread"] : ["address,undefined"]) {
    const program = join(scratch, `${name}-${sanitizers}`);
    const flags = [...FLAGS, "-O1", "-g", `-fsanitize=${sanitizers}`, "-fno-sanitize-recover=all"];
    checks.push([
      `${name} passes with -fsanitize=${sanitizers}`,
      async () => {
        await run("cc", [...flags, ...sources, "-o", program, "-lm"]);
        await run(program, { timeout: 120_000 });
      },
    ]);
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
      console.log(`FAIL  ${name}\n${error.stdout ?? ""}${error.stderr || error.message}`);
      process.exitCode = 1;
    }
  }
}
await Promise.all(Array.from({ length: availableParallelism() }, work));
rmSync(scratch, { recursive: true });

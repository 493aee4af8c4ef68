#!/usr/bin/env node
import { spawnSync } from "node:child_process";
import { existsSync } from "node:fs";
import { fileURLToPath } from "node:url";

const inPackage = (path) => fileURLToPath(new URL(`../${path}`, import.meta.url));

// A checkout may have been edited, and an install from git with scripts off has no dist/ yet.
// The compiler runs in a process of its own, so that the daemon does not carry its memory.
if (existsSync(inPackage(".git")) || !existsSync(inPackage("dist/commands/main.js"))) {
  const { status, stderr } = spawnSync(process.execPath, [inPackage("scripts/transpile.js")]);
  if (status !== 0) {
    const cause = /^\w*Error.*/m.exec(stderr)?.[0] ?? "the compiler failed";
    console.error(`sassd: cannot build (${cause}). Run "npm install" as the owner of ${inPackage("")}.`);
    process.exit(1);
  }
}
await import("../dist/commands/main.js");

// Builds dist/ for `npm install`, `npm pack` and an install from git.
import { execFileSync } from "node:child_process";
import { existsSync } from "node:fs";

const node = (...args) => execFileSync(process.execPath, args, { stdio: ["ignore", 2, 2] });

// `npm pack` in a fresh clone comes here with nothing installed.
if (!existsSync("node_modules/typescript")) node("scripts/set-up.js");
node("scripts/transpile.js", ...(existsSync("node_modules/@types/node") ? ["--declarations"] : []));

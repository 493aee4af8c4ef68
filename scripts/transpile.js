// Brings dist/ up to date with src/, file by file and without type checking.
// With --declarations it also writes the .d.ts files, which needs the development dependencies.
import { execFileSync } from "node:child_process";
import { mkdirSync, readdirSync, readFileSync, renameSync, statSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";

const root = fileURLToPath(new URL("..", import.meta.url));
const modifiedMs = (path) => statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? -1;

const stale = readdirSync(join(root, "src"), { recursive: true })
  .filter((name) => name.endsWith(".ts") && !name.endsWith(".d.ts"))
  .map((name) => ({ source: join(root, "src", name), output: join(root, "dist", name.replace(/ts$/, "js")) }))
  .filter(({ source, output }) => modifiedMs(source) >= modifiedMs(output));

if (stale.length > 0) {
  if (process.argv.includes("--verbose")) console.error(`Compiling ${stale.length} TypeScript files.`);
  const { default: ts } = await import("typescript");
  const compilerOptions = { target: "ES2023", module: "ES2022", verbatimModuleSyntax: true };
  for (const { source, output } of stale) {
    const { outputText } = ts.transpileModule(readFileSync(source, "utf8"), { compilerOptions });
    mkdirSync(dirname(output), { recursive: true });
    // Two daemons may start at once, and neither may read half a file.
    writeFileSync(`${output}.${process.pid}`, outputText);
    renameSync(`${output}.${process.pid}`, output);
  }
}

if (process.argv.includes("--declarations")) {
  const tsc = createRequire(import.meta.url).resolve("typescript/bin/tsc");
  execFileSync(process.execPath, [tsc, "--emitDeclarationOnly", "-p", root], { stdio: "inherit" });
}

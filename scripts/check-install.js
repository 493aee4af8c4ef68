// Installs the last commit outside the checkout, from `npm pack` and from a git URL, with install scripts
// on and off, and runs it on each supported Node. It needs the npm registry.
import { execFileSync } from "node:child_process";
import { copyFileSync, existsSync, mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, dirname, join, resolve } from "node:path";

const NODE_MAJORS = [20, 22, 24];
const scratch = mkdtempSync(join(tmpdir(), "sassd-install-"));
process.on("exit", () => rmSync(scratch, { recursive: true, force: true }));

// What `npm run` adds would let the checkout's own packages and settings through.
const env = Object.fromEntries(
  Object.entries(process.env).filter(([name]) => !/^npm_(?!config_registry)/.test(name)),
);
const run = (cwd, command, args, more = {}) =>
  execFileSync(command, args, { cwd, env: { ...env, ...more }, encoding: "utf8", stdio: "pipe" });

function projectWith(name, ...installArgs) {
  const folder = join(scratch, name);
  mkdirSync(folder);
  writeFileSync(join(folder, "package.json"), JSON.stringify({ private: true, type: "module" }));
  run(folder, "npm", ["install", "--no-audit", "--no-fund", ...installArgs]);
  return folder;
}

const nodes = NODE_MAJORS.map((major) => {
  const name = `node-${process.platform}-${process.arch}`;
  return join(projectWith(`node-${major}`, `${name}@${major}`), "node_modules", name, "bin/node");
});

const clone = join(scratch, "clone");
run(".", "git", ["clone", "--quiet", resolve("."), clone]);
const tarball = join(clone, run(clone, "npm", ["pack", "--silent"]).trim().split("\n").at(-1));

for (const [source, spec] of Object.entries({ pack: tarball, git: `git+file://${resolve(".")}` })) {
  for (const scripts of ["on", "off"]) {
    const folder = projectWith(`${source}-${scripts}`, spec, `--ignore-scripts=${scripts === "off"}`);
    const installed = join(folder, "node_modules/sass-radio");
    copyFileSync(join(installed, "examples/virtual-link.js"), join(folder, "example.js"));
    for (const node of nodes) {
      const onThisNode = { PATH: dirname(node) + delimiter + env.PATH };
      const demo = run(folder, "node_modules/.bin/sassd", ["demo", "--slots", "16"], onThisNode);
      if (!/received: Hello/.test(demo)) throw new Error(`The demo received nothing:\n${demo}`);
      if (!/locked/.test(run(folder, node, ["example.js"]))) throw new Error("The example did not lock.");
      console.log(`ok  from ${source}, scripts ${scripts}, Node ${run(folder, node, ["--version"]).trim()}`);
    }
    if (scripts === "on" && !existsSync(join(installed, "dist/index.d.ts"))) throw new Error("No types.");
  }
}

import { spawnSync } from "node:child_process";
import { createHash } from "node:crypto";
import { existsSync, mkdirSync, readdirSync, readFileSync, renameSync, rmSync } from "node:fs";
import { homedir } from "node:os";
import { dirname, join } from "node:path";
import { SassError } from "./errors.js";
import { packagePath } from "./package-path.js";

export const C_FLAGS = [
  "-std=c11",
  "-D_GNU_SOURCE",
  "-O3",
  "-fno-math-errno",
  "-pthread",
  "-Wall",
  "-Wextra",
];

/** Each folder of native/ that holds C is a library, named by its path there, such as `waveforms/gmsk`. */
export function nativeLibraries(): string[] {
  const names = readdirSync(packagePath("native"), { recursive: true, encoding: "utf8" });
  return [...new Set(names.filter((name) => name.endsWith(".c")).map(dirname))].sort();
}

/** The .c and .h files of these folders of native/, and of every folder whose headers they include. */
export function nativeSources(...libraries: string[]): string[] {
  const folders = new Set(libraries);
  const sources: string[] = [];
  for (const folder of folders) {
    for (const name of readdirSync(packagePath(`native/${folder}`)).sort()) {
      if (!/\.[ch]$/.test(name)) continue;
      sources.push(packagePath(`native/${folder}/${name}`));
      for (const included of includedFolders(sources.at(-1)!)) folders.add(included);
    }
  }
  return sources;
}

export function includedFolders(path: string): string[] {
  return [...readFileSync(path, "utf8").matchAll(/^#include "(.+)\/[^/]+"/gm)].map((match) => match[1]!);
}

/** The path of a library built from the present sources, which is compiled first if need be. */
export function buildNative(library: string, onCompile?: () => void): string {
  const sources = nativeSources(library);
  const hash = createHash("sha256").update([process.platform, process.arch, ...C_FLAGS].join(" "));
  for (const source of sources) hash.update(readFileSync(source));
  const name = `libsass-${library.replaceAll("/", "-")}-${hash.digest("hex").slice(0, 12)}.so`;

  // A package that root installed is read-only to the user who runs it.
  const cache = process.env.CACHE_DIRECTORY ?? process.env.XDG_CACHE_HOME ?? join(homedir(), ".cache");
  const folders = [packagePath("build"), join(cache, "sass-radio")];
  const built = folders.map((folder) => join(folder, name)).find((path) => existsSync(path));
  if (built !== undefined) return built;

  const folder = folders.find(isWritable);
  if (folder === undefined) {
    throw new SassError(
      "setup",
      `Cannot write to ${folders.join(" or ")}. Set XDG_CACHE_HOME to a writable folder.`,
    );
  }
  onCompile?.();
  compile(sources, join(folder, name));
  return join(folder, name);
}

function isWritable(folder: string): boolean {
  const probe = join(folder, `.probe-${process.pid}`);
  try {
    mkdirSync(probe, { recursive: true });
    rmSync(probe, { recursive: true });
    return true;
  } catch {
    return false;
  }
}

function compile(sources: string[], output: string): void {
  const compiler = process.env.CC ?? "cc";
  // Two daemons may compile at once, and neither may load half a file.
  const partial = `${output}.${process.pid}`;
  const files = sources.filter((source) => source.endsWith(".c"));
  const flags = [...C_FLAGS, "-shared", "-fPIC", "-fvisibility=hidden", `-I${packagePath("native")}`];
  const result = spawnSync(compiler, [...flags, ...files, "-o", partial, "-lm"], { encoding: "utf8" });
  if (result.error !== undefined) {
    const install =
      process.platform === "darwin" ? "xcode-select --install" : "sudo apt-get install gcc libc6-dev";
    throw new SassError("setup", `No C compiler (${compiler}) was found. Install one with: ${install}`);
  }
  if (result.status !== 0) throw new SassError("setup", `${compiler} failed:\n${result.stderr}`);
  renameSync(partial, output);
}

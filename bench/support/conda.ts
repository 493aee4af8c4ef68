import { spawnSync } from "node:child_process";
import { existsSync, rmSync, writeFileSync } from "node:fs";
import { homedir } from "node:os";
import { join } from "node:path";

/** Outside judges that Debian lacks, or has too old. Each is an environment of conda-forge packages. */
export const CONDA_PACKAGES = {
  gnuradio: ["gnuradio-core=3.10"],
  liquid: ["liquid-dsp=1.6"],
  radios: ["libhackrf0", "rtl-sdr"],
} as const;

export type CondaEnvironment = keyof typeof CONDA_PACKAGES;

/** The folder that holds its bin/ and lib/, installed first if need be. Undefined without micromamba. */
export function condaPrefix(name: CondaEnvironment): string | undefined {
  const prefix = join(process.env.XDG_CACHE_HOME ?? join(homedir(), ".cache"), "sass-radio", "conda", name);
  const marker = join(prefix, `installed ${CONDA_PACKAGES[name].join(" ")}`);
  if (existsSync(marker)) return prefix;
  if (spawnSync("micromamba", ["--version"]).error !== undefined) return undefined;

  console.error(`Installing ${CONDA_PACKAGES[name].join(" and ")} from conda-forge into ${prefix}.`);
  rmSync(prefix, { recursive: true, force: true });
  const options = ["--yes", "--quiet", "--prefix", prefix, "--override-channels", "--channel", "conda-forge"];
  const { status, stderr } = spawnSync("micromamba", ["create", ...options, ...CONDA_PACKAGES[name]]);
  if (status !== 0) throw new Error(`micromamba could not install ${name}:\n${stderr.toString()}`);
  writeFileSync(marker, "");
  return prefix;
}

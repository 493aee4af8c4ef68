// Gets a fresh clone ready. With --build it also compiles, and says so. With --tests it gets the Debian packages that some tests need,
// and with --ci those of the C checks. It never asks for sudo.
import { spawnSync } from "node:child_process";
import { existsSync, statSync } from "node:fs";
import { fileURLToPath } from "node:url";

const COMPILER = ["gcc", "libc6-dev"];
const FOR_TESTS = [
  ...["hackrf", "rtl-sdr", "rtl-433", "libusb-1.0-0-dev"],
  ...["systemd", "chromium", "prometheus"],
  ...["ffmpeg", "mosquitto", "mosquitto-clients", "socat", "iproute2"],
  // Only these two modules: others search the network whenever devices are listed.
  ...["soapysdr0.8-module-hackrf", "soapysdr0.8-module-rtlsdr", "libsoapysdr-dev", "soapysdr-tools", "g++"],
];
const CROSS_COMPILER =
  process.arch === "arm64" ? [] : ["gcc-aarch64-linux-gnu", "libc6-dev-arm64-cross", "qemu-user"];

process.chdir(fileURLToPath(new URL("..", import.meta.url)));
// Standard output is kept for what the real command prints.
const run = (command, args, env) =>
  spawnSync(command, args, { stdio: ["ignore", 2, 2], env: { ...process.env, ...env } }).status === 0;

function installDebianPackages(packages) {
  const status = (name) =>
    spawnSync("dpkg-query", ["-W", "-f=${db:Status-Status}", name], { encoding: "utf8" });
  const missing = packages.filter((name) => status(name).stdout !== "installed");
  if (missing.length === 0) return true;
  const installed =
    process.getuid?.() === 0 &&
    run("apt-get", ["update", "-qq"]) &&
    run("apt-get", ["install", "-y", "-qq", "--no-install-recommends", ...missing], {
      DEBIAN_FRONTEND: "noninteractive",
    });
  if (!installed)
    console.error(`Some tests will be skipped. To run them: sudo apt-get install ${missing.join(" ")}`);
  return installed;
}

function installNodePackages() {
  const marker = "node_modules/.package-lock.json";
  const current =
    existsSync(marker) && statSync(marker).mtimeMs + 5000 >= statSync("package-lock.json").mtimeMs;
  if (current) return true;
  console.error("Installing the npm packages. This takes a little while, once.");
  return run("npm", ["ci", "--include=dev", "--ignore-scripts"]);
}

const forCi = process.argv.includes("--ci");
if (forCi || process.argv.includes("--tests")) {
  const installed = installDebianPackages([...COMPILER, ...FOR_TESTS, ...(forCi ? CROSS_COMPILER : [])]);
  if (!installed && forCi) process.exit(1);
}
if (!installNodePackages()) process.exit(1);
if (process.argv.includes("--build")) {
  if (!run(process.execPath, ["scripts/transpile.js", "--verbose"])) process.exit(1);
  run(process.execPath, ["scripts/build-native.js"]);
}

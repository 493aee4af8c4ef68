import { SassError } from "../../runtime/errors.js";
import { printable } from "../../runtime/printable.js";
import { ENVIRONMENT_SETTINGS } from "../environment.js";
import { FIRMWARE_API, isHackrf, USB_MODELS, type UsbDeviceSpec, type UsbFaults } from "./device.js";

/** The faults that make sense from the start of a program to its end. */
const STANDING_FAULTS: Readonly<Record<string, Partial<UsbFaults>>> = {
  busy: { busy: true },
  "no-permission": { noPermission: true },
  "kernel-driver": { kernelDriver: true, kernelDriverStuck: true },
  "pll-unlocked": { pllUnlocked: true },
  stall: { stall: true },
  "failed-control": { failControls: Infinity },
  "hung-control": { hangControl: true },
  "lost-flush": { loseFlush: true },
  "transfer-errors": { failEveryNthTransfer: 50 },
  "stalled-retunes": { stallRetunes: true },
  "flush-timeout": { flushTimeoutMs: 100 },
  aliases: { aliases: true },
};

const KEYS = [
  "serial",
  "ppm",
  "loss",
  "control",
  "firmware",
  "start-delay",
  "environment",
  "speed",
  "seed",
  "fault",
] as const;

function choose<T extends string>(what: string, text: string, choices: readonly T[]): T {
  const choice = choices.find((known) => known === text.trim().toLowerCase());
  if (choice !== undefined) return choice;
  throw new SassError("usage", `"${printable(text)}" is not a ${what}. Choose from: ${choices.join(", ")}.`);
}

function readNumber(key: string, text: string, unit: string, lowest: number, highest: number): number {
  const digits = new RegExp(`^([-+]?\\d+(?:\\.\\d+)?) ?(?:${unit})?$`, "i").exec(text.trim())?.[1];
  const value = Number(digits);
  if (value >= lowest && value <= highest) return value;
  throw new SassError(
    "usage",
    `${key} must be from ${lowest} to ${`${highest} ${unit}`.trim()}, not "${printable(text)}".`,
  );
}

/** Reads `MODEL[,KEY=VALUE]...`, as in `hackrf,serial=c0ffee,ppm=-20`. */
export function parseDeviceSpec(text: string): UsbDeviceSpec {
  const [model = "", ...settings] = text.split(",");
  const spec: UsbDeviceSpec = {
    model: choose("model", model, Object.keys(USB_MODELS) as UsbDeviceSpec["model"][]),
  };
  for (const setting of settings) {
    const [key = "", ...rest] = setting.split("=");
    const value = rest.join("=");
    switch (choose("setting of a device", key, KEYS)) {
      case "serial":
        spec.serial = value;
        break;
      case "ppm":
        spec.crystalPpm = readNumber("ppm", value, "ppm", -200, 200);
        break;
      case "loss":
        spec.pathLossDb = readNumber("loss", value, "dB", -60, 200);
        break;
      case "control":
        spec.controlMs = readNumber("control", value, "ms", 0, 100);
        break;
      case "firmware":
        if (!isHackrf(spec)) throw new SassError("usage", "Only a HackRF has a firmware to choose.");
        spec.firmware = choose("firmware", value, Object.keys(FIRMWARE_API) as (keyof typeof FIRMWARE_API)[]);
        break;
      case "start-delay":
        if (!isHackrf(spec)) throw new SassError("usage", "Only a HackRF has a start delay.");
        spec.startDelayMs = readNumber("start-delay", value, "ms", 0, 30);
        break;
      case "environment":
        spec.environment = ENVIRONMENT_SETTINGS.environment.read(value, ".");
        break;
      case "speed":
        spec.speedKmh = ENVIRONMENT_SETTINGS.speed.read(value, ".");
        break;
      case "seed":
        spec.seed = Math.floor(readNumber("seed", value, "", 1, 2 ** 32));
        break;
      case "fault":
        spec.faults = {
          ...spec.faults,
          ...STANDING_FAULTS[choose("fault", value, Object.keys(STANDING_FAULTS))],
        };
    }
  }
  return spec;
}

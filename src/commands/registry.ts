import type { Command } from "commander";

/** In the order of `sassd --help`. Each loads its work only when it runs. */
export const COMMANDS: readonly (() => Command)[] = [
  (await import("./demo/command.js")).demoCommand,
  (await import("./bs/command.js")).bsCommand,
  (await import("./rx/command.js")).rxCommand,
  (await import("./sense/command.js")).senseCommand,
  (await import("./check/command.js")).checkCommand,
  (await import("./modes/command.js")).modesCommand,
  (await import("./doctor/command.js")).doctorCommand,
  (await import("./off/command.js")).offCommand,
  (await import("./keygen/command.js")).keygenCommand,
  (await import("./encode/command.js")).encodeCommand,
  (await import("./decode/command.js")).decodeCommand,
  (await import("./sequence/command.js")).sequenceCommand,
  (await import("./simulate/command.js")).simulateCommand,
  (await import("./figures/command.js")).figuresCommand,
  (await import("./pu/command.js")).puCommand,
  (await import("./report/command.js")).reportCommand,
  (await import("./usb-mock/command.js")).usbMockCommand,
];

import { Command } from "commander";
import { ENVIRONMENT_SETTINGS } from "../../air/environment.js";
import { readSettings } from "../../options/flags.js";
import { SassError } from "../../runtime/errors.js";

interface Options {
  device?: string[];
  replay?: string[];
  air?: string;
  environment?: string;
  speed?: string;
  oldLibhackrf?: boolean;
}

const HELP = `
A device is MODEL[,KEY=VALUE]...
  MODEL         hackrf, hackrf-pro, rtlsdr (R820T), rtlsdr-v4 (Blog V4) or rtlsdr-e4000
  serial=       its serial number
  ppm=          its crystal's error
  loss=         extra path loss, in dB
  control=      time of a control transfer, in ms (RTL-SDR 2.3, HackRF 0.25)
  firmware=     HackRF: 2021.03.1, 2022.09.1 (a One's default), 2026.01.1, 2026.01.2
                or 2026.01.3 (a Pro's default)
  start-delay=  HackRF: ms by which each start is late; 10 to 18 with a PortaPack
  environment=, speed=  as --environment and --speed, for this radio alone
  seed=         makes its noise and fading the same in each run
  fault=        busy, no-permission, kernel-driver, pll-unlocked, stall, failed-control,
                hung-control, lost-flush, transfer-errors, stalled-retunes (RTL-SDR),
                flush-timeout or aliases (HackRF); repeatable

The exit status is the program's. No real USB device is visible to it.

Examples:
  sassd usb-mock -- hackrf_info
  sassd usb-mock --device rtlsdr,ppm=30 -- sassd rx --radio rtlsdr
  sassd usb-mock --device rtlsdr-v4 --device hackrf,fault=busy -- sassd doctor
  sassd usb-mock --replay 433.92M:sensor_250k.cu8 -- rtl_433`;

const collect = (value: string, earlier: string[] = []): string[] => [...earlier, value];

export function usbMockCommand(): Command {
  return new Command("usb-mock")
    .description("run any program with simulated HackRFs and RTL-SDRs plugged in (Linux)")
    .usage("[options] -- <command...>")
    .argument("<command...>", "the program and its arguments")
    .option("--device <device>", "plug in this radio; repeatable (default: a hackrf and an rtlsdr)", collect)
    .option("--replay <frequency:file>", "loop a recording on the air; repeatable", collect)
    .option("--air <file>", "the mock air to join (default: the one that --radio mock uses)")
    .option("--environment <name>", ENVIRONMENT_SETTINGS.environment.help)
    .option("--speed <kmh>", ENVIRONMENT_SETTINGS.speed.help)
    .option("--old-libhackrf", "make libhackrf pass for release 2021.03.1, as on Ubuntu 22.04")
    .addHelpText("after", HELP)
    .action(async (command: string[], options: Options) => {
      const { parseDeviceSpec } = await import("../../air/usb/device-spec.js");
      const { runWithUsbRadios } = await import("../../air/usb/run-command.js");
      const { parseFrequencyHz } = await import("../../options/quantities.js");
      const replays = (options.replay ?? []).map((text) => {
        const [, frequency, path] = /^([^:]+):(.+)$/s.exec(text) ?? [];
        if (frequency !== undefined && path !== undefined)
          return { centreHz: parseFrequencyHz(frequency), path };
        throw new SassError("usage", "Write --replay FREQUENCY:FILE, like 433.92M:sensor_250k.cu8.");
      });
      const { environment, speed } = readSettings({ ...options }, ENVIRONMENT_SETTINGS);
      const devices = (options.device ?? ["hackrf", "rtlsdr"]).map((text) => ({
        environment,
        speedKmh: speed,
        ...parseDeviceSpec(text),
      }));
      process.exitCode = await runWithUsbRadios(command, {
        devices,
        replays,
        airPath: options.air,
        hasOldLibhackrf: options.oldLibhackrf,
      });
    });
}

import { Command } from "commander";
import { SassError } from "../../runtime/errors.js";

interface Options {
  device?: string[];
  replay?: string[];
  air?: string;
}

const HELP = `
A device is MODEL[,KEY=VALUE]...
  MODEL       hackrf, rtlsdr (R820T) or rtlsdr-v4 (RTL-SDR Blog V4)
  serial=     its serial number
  ppm=        its crystal's error
  loss=       extra path loss, in dB
  control=    time of a control transfer, in ms (RTL-SDR 2.3, HackRF 0.25)
  firmware=   HackRF: 2021.03.1, 2022.09.1 (default) or 2026.01.3
  fault=      busy, no-permission, kernel-driver, pll-unlocked, stall,
              failed-control, hung-control, lost-flush or transfer-errors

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
      const devices = (options.device ?? ["hackrf", "rtlsdr"]).map(parseDeviceSpec);
      process.exitCode = await runWithUsbRadios(command, { devices, replays, airPath: options.air });
    });
}

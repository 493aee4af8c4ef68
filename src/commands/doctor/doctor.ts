import { createHardwareRadio, type HardwareAddress } from "../../radios/open-radio.js";
import { DEFAULT_SAMPLE_RATE_HZ, SAMPLE_RATES_HZ } from "../../radios/profile.js";
import type { Radio } from "../../radios/radio.js";
import type { RadioAddress } from "../../radios/settings.js";
import { EXIT_STATUS, SassError } from "../../runtime/errors.js";
import { hardExit } from "../../runtime/hard-exit.js";
import type { Flags } from "../../options/flags.js";
import { parseDurationMs } from "../../options/quantities.js";
import { loadSettings, type Settings } from "../../daemon/settings.js";
import { findRadios, type FoundRadio } from "./device-checks.js";
import { measureRadio } from "./radio-checks.js";
import { Report, warning } from "./report.js";
import { checkSystem } from "./system-checks.js";
import { checkTransmitter } from "./transmit-check.js";

const LISTEN_RANGE_MS = [100, 3_600_000] as const;

/** Examines the machine and its radios, prints the report and sets the exit status. */
export async function runDoctor(flags: Flags): Promise<void> {
  const settings = loadSettings("check", flags);
  const listenMs = parseDurationMs(String(flags.listen));
  if (listenMs < LISTEN_RANGE_MS[0] || listenMs > LISTEN_RANGE_MS[1]) {
    throw new SassError("usage", "--listen must be between 100ms and 1h.");
  }
  // Only the flag counts: a base station's file says "transmit" too, and examining it must send nothing.
  const mayTransmit = flags.transmit === true;
  if (mayTransmit && !(settings.address.kind === "hackrf" && settings.channelsAreExplicit)) {
    throw new SassError("usage", "--transmit needs --radio hackrf, and the --channels that you may use.");
  }
  // By default a signal would end the process without its exit handlers, which stop a burst.
  for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"])
    process.once(signal, () => hardExit(EXIT_STATUS.failed));

  const report = new Report();
  const found = (await checkSystem(report)) ? await findAll(report, settings.address) : [];
  for (const [index, { subject, address }] of found.entries()) {
    if (report.isHung) break;
    const radio = radioFor({ subject, address }, settings, report);
    const isWorking = await measureRadio({ report, settings, listenMs }, subject, radio);
    // Of several, only the one that a base station would take.
    if (!isWorking || !mayTransmit || index > 0) continue;
    try {
      report.add(subject, "transmit", await checkTransmitter(radio, settings));
    } catch (error) {
      report.addFailure(subject, "transmit", error);
    }
  }

  const text = flags.json === true ? JSON.stringify(report) : report.toText();
  await new Promise((resolve) => process.stdout.write(`${text}\n`, resolve));
  if (report.isHung) hardExit(EXIT_STATUS.hung);
  if (!report.isHealthy) process.exitCode = EXIT_STATUS.failed;
}

/** The mock is the default of `--radio` and has nothing to examine, so it stands for every radio attached. */
async function findAll(report: Report, address: RadioAddress): Promise<FoundRadio[]> {
  switch (address.kind) {
    case "hackrf":
      return findRadios(report, "hackrf", { isAskedFor: true, wanted: address.serial });
    case "rtlsdr":
      return findRadios(report, "rtlsdr", { isAskedFor: true, wanted: address.indexOrSerial });
    case "rtl_tcp":
      return [{ subject: `rtl_tcp:${address.host}:${address.port}`, address }];
    case "mock":
      return [
        ...(await findRadios(report, "hackrf", { isAskedFor: false })),
        ...(await findRadios(report, "rtlsdr", { isAskedFor: false })),
      ];
  }
}

function radioFor({ subject, address }: FoundRadio, settings: Settings, report: Report): Radio {
  const sampleRateHz = sampleRateFor(address, settings);
  if (sampleRateHz !== (settings.radio.sampleRateHz ?? sampleRateHz)) {
    const message = `It cannot run at the sample rate given, and is measured at ${sampleRateHz / 1e6} Msps.`;
    report.add(subject, "device", warning(message, "Leave out --sample-rate for this radio."));
  }
  // Each of the drivers' warnings has a finding of its own here.
  return createHardwareRadio(address, { ...settings.radio, sampleRateHz }, { onWarning: () => {} });
}

function sampleRateFor(address: HardwareAddress, settings: Settings): number {
  const model = address.kind === "hackrf" ? "hackrf" : "rtlsdr";
  const rateHz = settings.radio.sampleRateHz ?? 0;
  const isValid = SAMPLE_RATES_HZ[model].some(
    ([lowestHz, highestHz]) => rateHz >= lowestHz && rateHz <= highestHz,
  );
  return isValid ? rateHz : DEFAULT_SAMPLE_RATE_HZ[model];
}

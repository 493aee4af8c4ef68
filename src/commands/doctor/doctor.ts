import { assumedProfile, findRadio, pluginOf, PLUGINS } from "../../radios/choice.js";
import { warning } from "../../radios/findings.js";
import type { FoundRadio, RadioAddress } from "../../radios/plugin.js";
import { isWithin, radiates } from "../../radios/profile.js";
import type { Radio } from "../../radios/radio.js";
import { EXIT_STATUS, SassError } from "../../runtime/errors.js";
import { hardExit } from "../../runtime/hard-exit.js";
import type { Flags } from "../../options/flags.js";
import { parseDurationMs } from "../../options/quantities.js";
import { radioNeeds } from "../../daemon/deployment.js";
import { loadSettings, type Settings } from "../../daemon/settings.js";
import { measureRadio } from "./radio-checks.js";
import { Report } from "./report.js";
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
  const profile = assumedProfile(settings.address);
  if (mayTransmit && !(profile.canTransmit && radiates(profile) && settings.channelsAreExplicit)) {
    throw new SassError(
      "usage",
      "--transmit needs --radio hackrf or another that transmits, and the --channels that you may use.",
    );
  }
  // By default a signal would end the process without its exit handlers, which stop a burst.
  for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"])
    process.once(signal, () => hardExit(EXIT_STATUS.failed));

  const report = new Report();
  const found = (await checkSystem(report)) ? await findAll(report, settings.address) : [];
  for (const [index, each] of found.entries()) {
    if (report.isHung) break;
    let check = "device";
    try {
      const radio = await radioFor(each, settings, report);
      const isWorking = await measureRadio({ report, settings, listenMs }, each, radio);
      check = "transmit";
      // Of several, only the one that a base station would take.
      if (!isWorking || !mayTransmit || index > 0) continue;
      report.add(each.subject, check, await checkTransmitter(radio, settings));
    } catch (error) {
      report.addFailure(each.subject, check, error);
    }
  }

  const text = flags.json === true ? JSON.stringify(report) : report.toText();
  await new Promise((resolve) => process.stdout.write(`${text}\n`, resolve));
  if (report.isHung) hardExit(EXIT_STATUS.hung);
  if (!report.isHealthy) process.exitCode = EXIT_STATUS.failed;
}

/** The mock is the default of `--radio` and has nothing to examine, so it stands for every radio attached. */
async function findAll(report: Report, address: RadioAddress): Promise<FoundRadio<RadioAddress>[]> {
  const wanted = radiates(assumedProfile(address)) ? address : undefined;
  const found: FoundRadio<RadioAddress>[] = [];
  for (const plugin of wanted ? [pluginOf(wanted)] : PLUGINS.filter((each) => each.isProbedUnasked)) {
    const devices = (await plugin.probe?.(report, wanted)) ?? [{ subject: plugin.name, device: wanted }];
    found.push(
      ...devices.map((each) => ({ ...each, device: { ...(each.device as object), kind: plugin.name } })),
    );
  }
  return found;
}

async function radioFor(
  { subject, device }: FoundRadio<RadioAddress>,
  settings: Settings,
  report: Report,
): Promise<Radio> {
  // Each of the drivers' warnings has a finding of its own here.
  const options = { ...settings.radio, onWarning: (): void => {} };
  const needs = radioNeeds("bs", settings);
  const asGiven = await findRadio(device, options, needs);
  const { sampleRateHz, sampleRatesHz } = asGiven.profile;
  if (sampleRatesHz === undefined || isWithin(sampleRateHz, sampleRatesHz)) return asGiven;
  const radio = await findRadio(device, { ...options, sampleRateHz: undefined }, needs);
  const message = `It cannot run at the sample rate given, and is measured at ${radio.profile.sampleRateHz / 1e6} Msps.`;
  report.add(subject, "device", warning(message, "Leave out --sample-rate for this radio."));
  return radio;
}

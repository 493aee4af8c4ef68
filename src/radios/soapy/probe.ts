import { type Findings, ok } from "../findings.js";
import type { FoundRadio } from "../plugin.js";
import { withHost } from "./host-process.js";
import { type Args, readAddress, type SoapyAddress } from "./settings.js";

/** For `sassd doctor`, and only when the user has named a SoapySDR radio: listing can search the network. */
export async function probe(findings: Findings, args: Args): Promise<FoundRadio<SoapyAddress>[]> {
  let check = "library";
  try {
    return await withHost(async (host) => {
      findings.add("soapy", check, ok(`The library is ${await host.ask("describeLibrary")}.`));
      check = "device";
      return [...new Set(await host.ask("list", args))].map((subject) => ({
        subject,
        device: readAddress(subject.slice("soapy:".length)),
        gainFlags: "--soapy-gain",
      }));
    });
  } catch (error) {
    findings.addFailure("soapy", check, error);
    return [];
  }
}

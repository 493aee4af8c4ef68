import type { Settings } from "../../daemon/settings.js";
import { createRadio } from "../../radios/create-radio.js";
import { deploymentOf } from "../../daemon/deployment.js";

/** A HackRF whose process was killed in mid-burst leaks a carrier until it is next opened. */
export async function turnOffTransmitter(settings: Settings): Promise<string> {
  if (settings.address.kind !== "hackrf") return "This radio has no transmitter to turn off.";
  const { sampleRateHz } = deploymentOf("bs", settings).profile;
  const radio = createRadio(settings.address, { ...settings.radio, sampleRateHz });
  try {
    await radio.open();
  } finally {
    await radio.close();
  }
  return "The transmitter is off.";
}

import type { Settings } from "../../daemon/settings.js";
import { assumedProfile, createRadio, pluginOf, requestOf } from "../../radios/choice.js";
import { radiates } from "../../radios/profile.js";

/** A radio whose process was killed in mid-burst leaks a carrier until it is next opened. */
export async function turnOffTransmitter({ address, radio: settings }: Settings): Promise<string> {
  const profile = assumedProfile(address);
  if (!profile.canTransmit || !radiates(profile)) return "This radio has no transmitter to turn off.";
  const options = { ...settings, onWarning: (): void => {} };
  const plugin = pluginOf(address);
  if (plugin.turnOff) await plugin.turnOff(requestOf(address, options, { role: "bs" }));
  else {
    const radio = createRadio(address, options, { role: "bs" });
    await radio.open().finally(() => radio.close());
  }
  return "The transmitter is off.";
}

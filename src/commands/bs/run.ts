import { Daemon } from "../../daemon/daemon.js";
import type { Settings } from "../../daemon/settings.js";
import { Endpoints } from "../../io/endpoints.js";
import { sendingOptions } from "../../payload/settings.js";
import { radiates } from "../../radios/profile.js";
import { BaseStation } from "../../station/base/base-station.js";

export async function runBaseStation(settings: Settings, stop: AbortSignal): Promise<void> {
  const { values, baseStation, channelsAreExplicit } = settings;
  const sending = sendingOptions(values);
  const inputs = new Endpoints();
  const daemon = new Daemon("bs", settings, () => inputs.droppedCount);

  await daemon.run(stop, async (options) => {
    const transmit = !radiates(options.radio.profile) || (values.transmit && channelsAreExplicit);
    const station = new BaseStation({ ...options, ...baseStation, ...sending, transmit });
    if (!transmit) {
      daemon.log.warn(
        { event: "silent" },
        "This base station is silent: it hops and senses, and discards its input. To send, give --transmit and --channels.",
      );
    }
    await inputs.startInputs(values, station, daemon, values.slots === undefined);
    await station.run({ signal: stop, slots: values.slots });
    await inputs.close();
  });
}

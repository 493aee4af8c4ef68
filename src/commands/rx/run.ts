import { Daemon } from "../../daemon/daemon.js";
import type { Settings } from "../../daemon/settings.js";
import { Endpoints } from "../../io/endpoints.js";
import type { Message } from "../../payload/messages/message.js";
import { receivingOptions } from "../../payload/settings.js";
import { loadStrategy } from "../../simulate/load-strategy.js";
import { Receiver } from "../../station/receiver/receiver.js";

/** How long a slow reader may take over the last messages, after the last slot and after a signal. */
const OUTPUT_PATIENCE_MS = { done: 5000, stopped: 100 };

export async function runReceiver(settings: Settings, stop: AbortSignal): Promise<void> {
  const { values } = settings;
  const receiving = receivingOptions(values);
  const strategy = values.strategy === undefined ? values.sync : await loadStrategy(values.strategy);
  const outputs = new Endpoints();
  const daemon = new Daemon("rx", settings, () => outputs.droppedCount);

  await daemon.run(stop, async (options) => {
    const feeding = await outputs.openOutputs(values, daemon);
    const onMessage = (message: Message): void => {
      daemon.status.message(message.bytes);
      feeding.onMessage?.(message);
    };
    const receiver = new Receiver({ ...options, ...receiving, ...feeding, strategy, onMessage });
    let patienceMs = OUTPUT_PATIENCE_MS.stopped;
    try {
      await receiver.run({ signal: stop, slots: values.slots });
      if (!stop.aborted) patienceMs = OUTPUT_PATIENCE_MS.done;
    } finally {
      await outputs.close(patienceMs);
    }
  });
}

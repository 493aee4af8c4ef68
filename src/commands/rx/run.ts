import { readPublicKey } from "../../payload/keys.js";
import type { Message } from "../../payload/messages/message.js";
import { loadStrategy } from "../../simulate/load-strategy.js";
import { Receiver } from "../../station/receiver/receiver.js";
import type { Settings } from "../../daemon/settings.js";
import { MessageOutput } from "../../io/stdio/message-output.js";
import { DatagramSender } from "../../io/udp/udp.js";
import { Daemon } from "../../daemon/daemon.js";

/** How long a slow reader may take over the last messages, after the last slot and after a signal. */
const OUTPUT_PATIENCE_MS = { done: 5000, stopped: 100 };

export async function runReceiver(settings: Settings, stop: AbortSignal): Promise<void> {
  const { sync, strategyPath, outputDir, udpOut, verifyKeyPath, fileLimits } = settings.receiver;
  const verifyKey = verifyKeyPath === undefined ? undefined : readPublicKey(verifyKeyPath);
  const strategy = strategyPath === undefined ? sync : await loadStrategy(strategyPath);
  const output = new MessageOutput();
  let datagrams: DatagramSender | undefined;
  const daemon = new Daemon("rx", settings, () => output.droppedCount + (datagrams?.droppedCount ?? 0));

  let saidDatagramsAreIgnored = false;
  const onMessage = ({ kind, bytes }: Message): void => {
    daemon.status.message(bytes);
    if (kind === "line") return output.write(bytes);
    if (datagrams !== undefined) return datagrams.send(bytes);
    if (!saidDatagramsAreIgnored) daemon.warn("Datagrams are on the air. To pass them on, give --udp-out.");
    saidDatagramsAreIgnored = true;
  };

  await daemon.run(stop, async (options) => {
    datagrams = udpOut && new DatagramSender(udpOut, daemon.warn);
    const receiver = new Receiver({ ...options, strategy, verifyKey, outputDir, fileLimits, onMessage });
    try {
      await receiver.run({ signal: stop, slots: settings.slots });
    } catch (error) {
      await output.close(OUTPUT_PATIENCE_MS.stopped);
      throw error;
    }
    await output.close(stop.aborted ? OUTPUT_PATIENCE_MS.stopped : OUTPUT_PATIENCE_MS.done);
    await datagrams?.close();
  });
}

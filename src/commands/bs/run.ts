import { createReadStream } from "node:fs";
import { readPrivateKey } from "../../payload/keys.js";
import { splitLines } from "../../payload/line-splitter.js";
import { messageOf, SassError } from "../../runtime/errors.js";
import { BaseStation } from "../../station/base/base-station.js";
import type { Input } from "../../options/readers.js";
import type { Settings } from "../../daemon/settings.js";
import { listenForDatagrams } from "../../io/udp/udp.js";
import { Daemon } from "../../daemon/daemon.js";

export async function runBaseStation(settings: Settings, stop: AbortSignal): Promise<void> {
  const { input, filePaths, udpIn, erasureCoding, signKeyPath, limits } = settings.baseStation;
  const signingKey = signKeyPath === undefined ? undefined : readPrivateKey(signKeyPath);
  const transmit =
    settings.address.kind === "mock" || (settings.baseStation.transmit && settings.channelsAreExplicit);
  const daemon = new Daemon("bs", settings);

  await daemon.run(stop, async (options) => {
    const station = new BaseStation({ ...options, transmit, limits, erasureCoding, signingKey });
    if (!transmit) {
      daemon.log.warn(
        { event: "silent" },
        "This base station is silent: it hops and senses, and discards its input. To send, give --transmit and --channels.",
      );
    }
    for (const path of filePaths) await station.addFile(path);
    const datagrams = udpIn && (await listenForDatagrams(udpIn, station, daemon.warn));
    if (datagrams) {
      const { host, port } = datagrams.address;
      daemon.log.info({ event: "udp-in", host, port }, `Taking datagrams on ${host} port ${port}.`);
    }

    let inputError: SassError | undefined;
    if (input.kind !== "none") {
      const linesAreAll = filePaths.length === 0 && udpIn === undefined && settings.slots === undefined;
      void queueLines(input, station).then((error) => {
        inputError = error;
        // Even after a bad line, those before it are sent.
        if (linesAreAll || error !== undefined) station.end();
      });
    }
    await station.run({ signal: stop, slots: settings.slots });
    const failure = inputError;
    await datagrams?.close();
    if (failure !== undefined) throw failure;
  });
}

/** Resolves at the end of the input, with the error that ended it, if any. */
async function queueLines(input: Input, station: BaseStation): Promise<SassError | undefined> {
  try {
    const stream = input.kind === "file" ? createReadStream(input.path) : process.stdin;
    for await (const line of splitLines(stream)) {
      // A refusal means that the station has stopped.
      if (
        await station.sendLine(line).then(
          () => false,
          () => true,
        )
      )
        break;
    }
    return undefined;
  } catch (error) {
    return error instanceof SassError
      ? error
      : new SassError("usage", `Cannot read the input: ${messageOf(error)}`);
  }
}

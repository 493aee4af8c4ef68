// Three radios on the USB-level bus as in a testbed, and `sassd report` held against what the air recorded.
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import type { Report } from "../../src/commands/report/measures/report.js";
import { BASE_STATION, channelOf, CHANNELS } from "./link-daemons.js";
import { sleep, until, usbRig } from "./usb-rig.js";

/** So long that a burst holds one line, which makes the lines printed a count of the deliveries. */
const LINE_BYTES = 780;

export async function reportAgainstAir(slotCount: number) {
  const rig = usbRig({
    devices: [
      { model: "hackrf", serial: "a1", crystalPpm: 15 },
      { model: "hackrf", serial: "c3", crystalPpm: -5 },
      { model: "rtlsdr", crystalPpm: -25 },
    ],
  });
  try {
    const users = rig.daemon(
      `pu --radio hackrf:c3 ${CHANNELS} --transmit --tx-gain 18 --primary-user bursty:all:60ms:400ms --seed 1`,
    );
    const receiver = rig.daemon(`rx --radio rtlsdr ${CHANNELS}`);
    await until(() => users.of("pu-on").length > 0 && receiver.of("slot").length > 0, 60_000);
    const baseStation = rig.daemon(`${BASE_STATION} --repeat off --slots ${slotCount}`);
    baseStation.child.stdin!.end(`${"x".repeat(LINE_BYTES)}\n`.repeat(slotCount));
    await baseStation.ended;
    await sleep(300);
    await Promise.all([users.stop(), receiver.stop()]);

    const logs = Object.entries({ baseStation, receiver, users }).map(([name, { stderr }]) => {
      writeFileSync(join(rig.folder, name), stderr);
      return name;
    });
    const report = JSON.parse((await rig.sassd(`report ${logs.join(" ")} --json`)).stdout) as Report;
    const bursts = rig.air.emissions().filter(({ transmitter }) => transmitter === rig.devices[0]!.name);
    const hits = users
      .of("pu-off")
      .filter(({ channel, startMs, endMs }) =>
        bursts.some(
          (burst) =>
            channelOf(burst) === channel && burst.startMs < Number(endMs) && burst.endMs > Number(startMs),
        ),
      );
    return {
      reported: {
        bursts: report.baseStations[0]!.burstsSent,
        deliveries: report.receivers[0]!.deliveries,
        hits: report.primaryUsers[0]!.hits,
      },
      observed: { bursts: bursts.length, deliveries: receiver.lines().length, hits: hits.length },
      areTransmittersOff: rig.air.transmitPeriods().every(({ endMs }) => endMs < Infinity),
    };
  } finally {
    await rig.close();
  }
}

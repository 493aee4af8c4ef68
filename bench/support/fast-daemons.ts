// Files and video in a fast mode, from a HackRF to an RTL-SDR through the real libraries on the USB-level radios.
import { execFileSync, spawnSync } from "node:child_process";
import { randomBytes } from "node:crypto";
import { createSocket } from "node:dgram";
import { once } from "node:events";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { bandPlan } from "../../src/daemon/by-name.js";
import { packagePath } from "../../src/runtime/package-path.js";
import { modeNamed } from "../../src/waveforms/registry.js";
import { FULL_BURST_MS, spectrumOf } from "./burst-trials.js";
import { type Daemon, meter, radiosFor } from "./link-daemons.js";
import { FULL_SCALE_SNR_DB } from "./link.js";
import { sleep, until, usbRig } from "./usb-rig.js";

const SNR_DB = 24;
const TX_GAIN_DB = 30;
const FRAMES_A_SECOND = 25;

interface Setting {
  readonly channels: string;
  readonly mode: string;
}

/** A rig whose loss leaves this mode's bursts 24 dB over the noise in the channel's width. */
function rigFor({ channels, mode }: Setting) {
  const { widthHz } = bandPlan(channels);
  const placement = { widthHz, sampleRateHz: 4 * widthHz, offsetHz: 0 };
  const { levelDbfs } = spectrumOf(
    modeNamed(mode),
    randomBytes(modeNamed(mode).capacityBytes(FULL_BURST_MS, widthHz)),
    placement,
  );
  const wideningDb = 10 * Math.log10(widthHz / 250e3);
  const pathLossDb = FULL_SCALE_SNR_DB + TX_GAIN_DB + levelDbfs - wideningDb - SNR_DB;
  const [sender, dongle] = radiosFor("rtlsdr");
  const rig = usbRig({ devices: [sender!, { ...dongle!, pathLossDb }] });
  return { rig, snrOnAirDb: () => rig.air.emissions().at(-2)!.snrDb - wideningDb - pathLossDb };
}

const hasStarted = (daemon: Daemon): Promise<void> => until(() => daemon.of("slot").length > 0, 60_000);

/** Goodput counts from the first burst heard to the file's being on the disk. */
export async function sendFile(setting: Setting, sizeBytes: number) {
  const { rig, snrOnAirDb } = rigFor(setting);
  try {
    const content = randomBytes(sizeBytes);
    writeFileSync(join(rig.folder, "sent"), content);
    const receiver = rig.daemon(`rx --radio rtlsdr --channels ${setting.channels} --output-dir received`);
    await hasStarted(receiver);
    const baseStation = rig.daemon(
      `bs --radio hackrf --channels ${setting.channels} --transmit --tx-gain ${TX_GAIN_DB} ` +
        `--mode ${setting.mode} --input none --file sent`,
    );
    await until(() => receiver.of("delivered").length > 0, 60_000);
    const readUsage = meter(receiver);
    await until(() => receiver.of("file-done").length > 0, 300_000);
    const { coreShare, usbThreadShare, peakMb } = readUsage();
    const durationMs = receiver.of("file-done")[0]!.atMs - receiver.of("delivered")[0]!.atMs;
    return {
      isWhole: content.equals(readFileSync(join(rig.folder, "received/sent"))),
      snrDb: snrOnAirDb(),
      kbitPerS: (8 * sizeBytes) / durationMs,
      coreShare,
      ownCoreShare: coreShare - usbThreadShare,
      peakMb,
      senderPeakMb: baseStation.usage().peakMb,
    };
  } finally {
    await rig.close();
  }
}

/** The lines of the README's recipe that begin with these words, without a closing `&`. */
function recipeLine(start: string): string {
  const recipe = readFileSync(packagePath("README.md"), "utf8")
    .split(/^## /m)
    .find((text) => text.startsWith("Live video"))!;
  const lines = recipe.replace(/\s*\\\n\s*/g, " ").split("\n");
  return lines.find((line) => line.startsWith(start))!.replace(/ &$/, "");
}

/** Runs the README's recipe on free ports, with a primary user on one channel, and has ffmpeg judge what came out. */
export async function sendVideo(durationS: number) {
  const [bs, rx] = ["sassd bs", "sassd rx"].map((start) => recipeLine(start).replace("sassd ", "")) as [
    string,
    string,
  ];
  const flag = (name: string): string => new RegExp(`--${name} (\\S+)`).exec(bs)![1]!;
  const { rig, snrOnAirDb } = rigFor({ channels: flag("channels"), mode: flag("mode") });
  const socket = createSocket({ type: "udp4", recvBufferSize: 2 ** 22 }).bind(0, "127.0.0.1");
  try {
    await once(socket, "listening");
    const datagrams: Buffer[] = [];
    socket.on("message", (datagram) => datagrams.push(datagram));
    const source = `testsrc2=size=480x270:rate=${FRAMES_A_SECOND}:duration=${durationS}`;
    execFileSync("ffmpeg", ["-v", "error", "-f", "lavfi", "-i", source, "-preset", "ultrafast", "film.mp4"], {
      cwd: rig.folder,
    });

    const { centresHz, widthHz } = bandPlan(flag("channels"));
    rig.air.addPrimaryUser({ centreHz: centresHz[5]!, bandwidthHz: 0.8 * widthHz, snrDb: 30 });
    const receiver = rig.daemon(rx.replace("5001", `${socket.address().port}`));
    await hasStarted(receiver);
    const baseStation = rig.daemon(`${bs.replace("5000", "0")} --tx-gain ${TX_GAIN_DB}`);
    await until(() => receiver.of("lock").length > 0, 60_000);
    const readUsage = meter(receiver);
    const address = `:${String(baseStation.of("udp-in")[0]!.port)}?localaddr=127.0.0.1&`;
    const sender = await rig.run("sh", ["-c", recipeLine("ffmpeg").replace(":5000?", address)]);
    if (sender.status !== 0) throw new Error(sender.stderr);
    for (let count = -1; count < datagrams.length; await sleep(1500)) count = datagrams.length;
    const { coreShare, usbThreadShare, peakMb } = readUsage();

    const stream = Buffer.concat(datagrams);
    const judging = "-v warning -xerror -i - -progress - -f null -".split(" ");
    const judged = spawnSync("ffmpeg", judging, { input: stream, encoding: "utf8" });
    return {
      snrDb: snrOnAirDb(),
      kbitPerS: (8 * stream.length) / durationS / 1e3,
      framesSent: FRAMES_A_SECOND * durationS,
      framesDecoded: Number([...judged.stdout.matchAll(/^frame=(\d+)/gm)].at(-1)?.[1] ?? 0),
      complaints: judged.stderr,
      busySlots: baseStation.of("busy").length,
      lostMessages: receiver.of("messages-lost").length,
      ownCoreShare: coreShare - usbThreadShare,
      peakMb,
    };
  } finally {
    socket.close();
    await rig.close();
  }
}

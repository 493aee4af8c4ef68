import type { PayloadEvent } from "../../payload/events.js";
import { type Log, logStationEvent } from "../../monitor/log.js";
import { counted } from "../../runtime/wording.js";
import { adviceOnLostBody } from "../../waveforms/advice.js";
import type { BurstEvent, Decoder } from "./decoder.js";

const MOST_NETWORKS_NAMED = 8;

const ADVICE: Readonly<Record<string, string>> = {
  "other-plan": "of a base station on another plan than the recording's. To read them, give its --channels",
  unsigned: "without a signature, because of --verify-key",
  "bad-signature": "that this key did not sign",
  replayed: "that were signed earlier than one before them",
  encrypted: "for which the secret key is missing. Give it with --secret-key",
  unencrypted: "without encryption, because of --secret-key",
  "wrong-secret-key": "that this secret key does not open: the key is wrong, or they were changed",
  "unknown-format": "of an unknown format. A newer sassd may read them",
};

/** What decoding says on standard error. */
export class DecodeReport {
  lineCount = 0;
  datagramCount = 0;
  private burstCount = 0;
  private fileCount = 0;
  private lostBodyAdvice = "";
  private readonly ignored: Record<string, number> = {};
  private readonly otherNetworks = new Set<number>();
  private readonly unfinishedFiles = new Set<string>();

  constructor(private readonly log: Log) {}

  readonly warn = (message: string): void => logStationEvent(this.log, { event: "warning", message });

  readonly handle = (event: PayloadEvent | BurstEvent): void => {
    if (event.event === "burst") return this.handleBurst(event);
    if (event.event === "file-progress") return void this.unfinishedFiles.add(event.name);
    if ("name" in event) this.unfinishedFiles.delete(event.name);
    if (event.event === "file-done") this.fileCount++;
    logStationEvent(this.log, event);
  };

  summarise({ durationS, messages }: Decoder): void {
    for (const [reason, count] of Object.entries(this.ignored)) {
      const sentence = `Ignored ${counted(count, "burst")} ${this.adviceOn(reason)}.`;
      this.log.warn({ event: "burst-ignored", reason, count }, sentence);
    }
    for (const name of this.unfinishedFiles) {
      this.warn(`${name} is not saved: the recording holds too little of it.`);
    }
    if (this.datagramCount > 0) {
      this.warn(`Left out ${counted(this.datagramCount, "datagram")}: decode prints only lines.`);
    }
    const { missingCount: lost, repeatedCount: repeated } = messages;
    const counts = [
      counted(this.burstCount, "burst"),
      counted(this.lineCount, "message"),
      ...(lost > 0 ? [`${lost} missing`] : []),
      ...(repeated > 0 ? [`${repeated} heard again`] : []),
      ...(this.fileCount > 0 ? [counted(this.fileCount, "file")] : []),
    ];
    this.log.info(
      {
        event: "summary",
        durationS,
        bursts: this.burstCount,
        messages: this.lineCount,
        lost,
        repeated,
        files: this.fileCount,
        ignored: this.ignored,
      },
      `${durationS.toFixed(2)} s of samples: ${counts.join(", ")}.`,
    );
  }

  private handleBurst(event: BurstEvent): void {
    const { startS, offsetHz, snrDb, ignored, networkId } = event;
    const place = `${startS.toFixed(4)} s, ${(offsetHz / 1e3).toFixed(1)} kHz from the centre`;
    this.log.debug(event, `${place}: SNR ${snrDb.toFixed(1)} dB${ignored ? `, ignored (${ignored})` : ""}.`);
    if (event.bodyLost) this.lostBodyAdvice = adviceOnLostBody(event);
    if (ignored === undefined) this.burstCount++;
    else this.ignored[ignored] = (this.ignored[ignored] ?? 0) + 1;
    if (ignored === "other-network" && this.otherNetworks.size < MOST_NETWORKS_NAMED) {
      this.otherNetworks.add(networkId!);
    }
  }

  private adviceOn(reason: string): string {
    if (reason === "body-lost")
      return `of which only the beacon was read. ${this.lostBodyAdvice.slice(0, -1)}`;
    if (reason !== "other-network") return ADVICE[reason] ?? `(${reason})`;
    const flags = [...this.otherNetworks].map((networkId) => `--network ${networkId}`);
    return `of another network. To read them, give ${flags.join(" or ")}`;
  }
}

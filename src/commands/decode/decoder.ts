import type { PayloadEvent } from "../../payload/events.js";
import type { ReceivingOptions } from "../../payload/options.js";
import { Inbox } from "../../payload/inbox.js";
import type { Message } from "../../payload/messages/message.js";
import { carriesFiles } from "../../payload/payload-type.js";
import { unpackBurst } from "../../protocol/beacon.js";
import type { Recording, RecordingBlock } from "../../recording/open-recording.js";
import { systemClock } from "../../runtime/clock.js";
import { BurstReader } from "../../payload/burst-reader.js";
import { DEFAULT_NETWORK_ID } from "../../station/station.js";
import { BurstFinder, type FoundBurst } from "./burst-finder.js";
import { MessageCollector } from "./message-collector.js";
import { stationNotes } from "./station-notes.js";

/** A burst with a good CRC. `ignored` says why it was not used. */
export interface BurstEvent extends Omit<FoundBurst, "bytes"> {
  readonly event: "burst";
  readonly networkId?: number;
  readonly burstCount?: number;
  readonly ignored?: string;
}

export interface DecoderOptions extends ReceivingOptions {
  readonly centresHz?: readonly number[];
  /** The recording's, or 250 kHz, unless given. */
  readonly widthHz?: number;
  /** The recording's, or 1, unless given. */
  readonly networkId?: number;
  /** Gives a message each time that it is heard. */
  readonly repeats?: boolean;
  readonly onMessage: (message: Message) => void;
  readonly onEvent: (event: PayloadEvent | BurstEvent) => void;
}

const DEFAULT_WIDTH_HZ = 250e3;

/** Turns the blocks of one recording into messages and files. */
export class Decoder {
  readonly networkId: number;
  readonly messages: MessageCollector;
  private readonly finder: BurstFinder;
  private readonly files: Inbox;
  private readonly planFingerprint: number | undefined;
  private reader: BurstReader;
  private sampleCount = 0;
  private timeMs = 0;

  constructor(
    private readonly recording: Recording,
    private readonly options: DecoderOptions,
  ) {
    const { centresHz, networkId, onMessage, onEvent } = options;
    const notes = stationNotes(recording, (message) => onEvent({ event: "warning", message }));
    this.networkId = networkId ?? notes.networkId ?? DEFAULT_NETWORK_ID;
    const isRecordedLink = centresHz === undefined && this.networkId === notes.networkId;
    this.planFingerprint = isRecordedLink ? notes.planFingerprint : undefined;
    const widthHz = options.widthHz ?? notes.widthHz ?? DEFAULT_WIDTH_HZ;
    this.finder = new BurstFinder(recording, notes, centresHz, widthHz);
    this.reader = new BurstReader(this.networkId, options);
    this.messages = new MessageCollector(onMessage, options.repeats ?? false);
    this.files = new Inbox({ ...options, clock: systemClock });
  }

  /** Of the samples so far, without the gaps between captures. */
  get durationS(): number {
    return this.sampleCount / this.recording.sampleRateHz;
  }

  /** Resolves when the disk has caught up, since a recording can wait where the air cannot. */
  async push(block: RecordingBlock): Promise<void> {
    this.sampleCount += block.samples.length / 2;
    this.timeMs = (block.timeS + block.samples.length / 2 / this.recording.sampleRateHz) * 1e3;
    for (const burst of this.finder.push(block)) this.accept(burst);
    this.messages.release(this.timeMs);
    await this.files.idle();
  }

  async close(): Promise<void> {
    for (const burst of this.finder.endSegment()) this.accept(burst);
    this.finder.close();
    this.messages.release(Infinity);
    await this.files.close();
  }

  private accept({ bytes, ...measured }: FoundBurst): void {
    // A file played in a loop goes back to its first burst. Only a key makes that a replay to refuse.
    if (!this.reader.isKeyed) this.reader = new BurstReader(this.networkId);
    const burst = measured.bodyLost
      ? { ignored: "body-lost" }
      : this.reader.read(bytes, ({ planFingerprint }) =>
          planFingerprint === (this.planFingerprint ?? planFingerprint) ? undefined : "other-plan",
        );
    const { networkId, burstCount } = unpackBurst(bytes)?.beacon ?? {};
    const ignored = "ignored" in burst ? burst.ignored : undefined;
    this.options.onEvent({ event: "burst", ...measured, networkId, burstCount, ignored });
    if ("ignored" in burst) return;

    const received = { ...burst.beacon, payload: burst.payload };
    this.messages.accept(received, this.timeMs);
    if (carriesFiles(received.payloadType)) this.files.accept(received);
  }
}

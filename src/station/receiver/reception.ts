import type { BurstReader } from "../../payload/burst-reader.js";
import type { Inbox } from "../../payload/inbox.js";
import { type Beacon, unpackBurst } from "../../protocol/beacon.js";
import { describeMismatch, planFingerprint } from "../../protocol/fingerprint.js";
import type { Arrival } from "../../protocol/follower.js";
import { logicalChannelCount, physicalChannel } from "../../protocol/sequence.js";
import type { StationContext } from "../station.js";
import { Crystal, SEARCH_PPM } from "./crystal.js";
import { Diagnosis } from "./diagnosis.js";
import type { Delivery } from "./events.js";
import type { HeardBurst } from "./listener.js";
import { RunKeeper } from "./run-keeper.js";

export interface ReceptionParts {
  readonly networkId: number;
  readonly reader: BurstReader;
  readonly inbox: Inbox;
}

export type Accepted = Arrival & { readonly delivery: Delivery };

/** A base station on the air is heard at least once in a frame, or in this time if that is longer. */
const LEAST_PAUSE_MS = 3000;
/** At low frequencies a carrier this far off is found whatever it comes to in ppm. */
const LEAST_REACH_HZ = 60e3;

/** Decides which of the bursts heard are our base station's, and passes their payloads on. */
export class Reception {
  readonly crystal: Crystal;
  readonly runs: RunKeeper;
  readonly diagnosis: Diagnosis;
  private readonly planFingerprint: number;
  private readonly logicalChannelCount: number;
  private warnedFingerprint: number | undefined;

  constructor(
    private readonly context: StationContext,
    private readonly parts: ReceptionParts,
  ) {
    const { plan, radio, emit } = context;
    this.planFingerprint = planFingerprint(plan);
    this.logicalChannelCount = logicalChannelCount(plan.centresHz.length, plan.fit);
    const pauseMs = Math.max(2 * this.logicalChannelCount * plan.slotMs, LEAST_PAUSE_MS);
    this.crystal = new Crystal(
      Math.min(pauseMs, 2 * LEAST_PAUSE_MS + plan.slotMs),
      radio.profile.correctedPpm ?? 0,
      emit,
    );
    this.runs = new RunKeeper(pauseMs, plan.slotMs, (burst) => parts.inbox.accept(burst), emit);
    this.diagnosis = new Diagnosis(emit);
  }

  accept(heard: HeardBurst): Accepted | undefined {
    const { bytes, carrierHz, arrivalMs, quality } = heard;
    const burst = quality.bodyLost
      ? this.readBeacon(heard)
      : this.parts.reader.read(bytes, (beacon) => this.misfit(beacon, heard));
    if ("ignored" in burst) return void this.context.emit({ event: "burst-ignored", reason: burst.ignored });

    const { beacon, payload } = burst;
    const { runId, burstCount, logicalChannel } = beacon;
    this.runs.accept(runId, payload && { ...beacon, payload }, arrivalMs);
    if (payload !== undefined) this.diagnosis.noteDelivery();
    const place = this.place(beacon, carrierHz);
    this.crystal.noteBurst(place.ppm, arrivalMs);
    const payloadBytes = payload?.length ?? 0;
    const delivery = { ...quality, ...place, runId, burstCount, startMs: arrivalMs, payloadBytes };
    return { arrivalMs, logicalChannel, runId, delivery };
  }

  /** A beacon without its body keeps the lock, unless there is a key: nothing vouches for it. */
  private readBeacon(heard: HeardBurst): { beacon: Beacon; payload?: undefined } | { ignored: string } {
    const beacon = unpackBurst(heard.bytes)?.beacon;
    if (beacon === undefined) return { ignored: "unknown-format" };
    if (beacon.networkId !== this.parts.networkId) return { ignored: "other-network" };
    const ignored = this.misfit(beacon, heard);
    if (ignored !== undefined) return { ignored };
    this.diagnosis.noteLostBody(heard.quality, heard.arrivalMs);
    return this.parts.reader.isKeyed ? { ignored: "body-lost" } : { beacon };
  }

  private place(
    { logicalChannel }: Beacon,
    carrierHz: number,
  ): Pick<Delivery, "channel" | "carrierOffsetHz" | "ppm"> {
    const { centresHz } = this.context.plan;
    const channel = physicalChannel(logicalChannel, centresHz.length);
    const carrierOffsetHz = carrierHz - centresHz[channel]!;
    return { channel, carrierOffsetHz, ppm: (carrierOffsetHz / centresHz[channel]!) * 1e6 };
  }

  private misfit(beacon: Beacon, { carrierHz, arrivalMs }: HeardBurst): string | undefined {
    const { plan, emit } = this.context;
    if (beacon.planFingerprint !== this.planFingerprint) {
      if (beacon.planFingerprint !== this.warnedFingerprint) {
        this.warnedFingerprint = beacon.planFingerprint;
        const difference = describeMismatch(plan, beacon.planFingerprint);
        emit({
          event: "plan-mismatch",
          message: `Ignoring a base station of our network on another plan: ${difference}.`,
        });
      }
      return "other-plan";
    }
    if (beacon.logicalChannel >= this.logicalChannelCount) return "wrong-channel";
    // A strong burst also shows at its mirror frequency, through a radio's I/Q imbalance.
    const { carrierOffsetHz, ppm } = this.place(beacon, carrierHz);
    const aim = this.crystal.aim(arrivalMs);
    const reachHz = Math.max(aim.reachPpm * 1e-6 * carrierHz, LEAST_REACH_HZ, plan.widthHz / 4);
    if (Math.abs(ppm - aim.ppm) * 1e-6 * carrierHz > reachHz) {
      const isPlausible = aim.reachPpm > 0 && Math.abs(ppm) < 2 * SEARCH_PPM;
      if (isPlausible) this.diagnosis.noteMisplaced(carrierOffsetHz, this.crystal.settingFor(ppm), arrivalMs);
      return "wrong-channel";
    }
    // With a key the reader itself keeps to the newer of two runs, and calls the older a replay.
    return this.runs.isRival(beacon, arrivalMs) && !this.parts.reader.isKeyed ? "other-run" : undefined;
  }
}

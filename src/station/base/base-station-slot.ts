import { type BurstWriter, overheadBytes } from "../../payload/burst-writer.js";
import type { Outbox } from "../../payload/outbox.js";
import type { PreparedPayload } from "../../payload/payload-type.js";
import { unpackBurst } from "../../protocol/beacon.js";
import { physicalChannel } from "../../protocol/sequence.js";
import type { RadioSamples } from "../../radios/radio.js";
import type { Mode } from "../../waveforms/waveform.js";
import type { SlotEvent } from "../events.js";
import { isRadioFault, type StationContext } from "../station.js";
import type { LimitName } from "./limits.js";
import type { Look, Lookout } from "./lookout.js";
import { modeOf, type Sender } from "./sender.js";
import { MIN_SENSING_MS, type SlotBudget } from "./slot-budget.js";
import type { Intent, Transmitter } from "./transmitter.js";

export type SlotReport = Omit<SlotEvent, "event" | "slot" | "startMs"> & { readonly heardHeader?: boolean };
type Ending = Omit<SlotReport, "sensed">;

export interface SlotParts {
  readonly sender: Sender;
  readonly budget: SlotBudget;
  readonly tuningsHz: readonly number[];
  readonly outbox: Outbox;
  readonly writer: BurstWriter;
  readonly lookout: Lookout;
  /** Absent without permission to transmit. */
  readonly transmitter: Transmitter | undefined;
}

/** A burst that the limits allow, ready to leave. */
interface Burst {
  readonly intent: Intent;
  readonly content: PreparedPayload;
  readonly bytes: Uint8Array;
  readonly samples: RadioSamples;
}

/** One slot of a base station: retune, sense, and send if the channel is free. */
export class BaseStationSlot {
  private readonly mode: Mode;
  private sampleMemory: RadioSamples = new Int8Array(0);

  constructor(
    private readonly context: StationContext,
    private readonly parts: SlotParts,
  ) {
    this.mode = modeOf(parts.sender);
  }

  /** The first burst costs more than a slot can spare: a library to load, memory to touch, a record to write. */
  async warmUp(logicalChannel: number): Promise<void> {
    const { budget, transmitter } = this.parts;
    this.modulate(
      new Uint8Array(this.mode.capacityBytes(budget.longestBurstMs, this.context.plan.widthHz)),
      0,
    );
    this.prepare(logicalChannel, this.context.clock.nowMs());
    await transmitter?.booked();
  }

  /** With `isCheck`, the slot is spent listening for another base station. */
  async run(logicalChannel: number, slotStartMs: number, isCheck: boolean): Promise<SlotReport> {
    const { plan, clock } = this.context;
    const { budget, lookout } = this.parts;
    const channel = physicalChannel(logicalChannel, plan.centresHz.length);
    if (clock.nowMs() + MIN_SENSING_MS > slotStartMs + budget.senseUntilMs) {
      return { channel, outcome: "late", sensed: [] };
    }
    try {
      await lookout.tune(channel, slotStartMs, isCheck);
      // The burst is made while the first samples arrive; after sensing there is no time for it.
      const burst = isCheck ? "phase-check" : this.prepare(logicalChannel, slotStartMs);
      const look = await (isCheck
        ? lookout.check(channel, slotStartMs)
        : lookout.sense(channel, slotStartMs));
      if (typeof look === "string") return { channel, outcome: "void", cause: look, sensed: [] };

      const { reading, ...heard } = look;
      const ending = reading.busy
        ? ({ outcome: "busy" } as const)
        : await this.useFreeChannel(burst, look, slotStartMs);
      return { channel, sensed: [reading], ...heard, ...ending, ...lookout.survey(look) };
    } catch (error) {
      if (!isRadioFault(error)) throw error;
      return { channel, outcome: "void", cause: "radio-fault", sensed: [] };
    }
  }

  /** The next content if the limits allow it, or a beacon if it is only waiting for its turn. */
  private prepare(logicalChannel: number, slotStartMs: number): Burst | LimitName | undefined {
    const { plan } = this.context;
    const { sender, budget, outbox, writer, transmitter } = this.parts;
    if (transmitter === undefined) return undefined;
    const channel = physicalChannel(logicalChannel, plan.centresHz.length);
    const attempt = (content: PreparedPayload, isStandIn: boolean): Burst | LimitName => {
      const burstMs = this.mode.durationMs(overheadBytes(sender) + content.payload.length, plan.widthHz);
      const intent = { channel, startMs: slotStartMs + budget.burstStartMs, burstMs, isStandIn };
      const limit = transmitter.propose(intent);
      if (limit !== undefined) return limit;
      const bytes = writer.write(logicalChannel, content);
      return { intent, content, bytes, samples: this.modulate(bytes, channel) };
    };
    const burst = attempt(outbox.prepare(), false);
    if (burst !== "duty-cycle" && burst !== "channel-duty-cycle") return burst;
    const beacon = attempt(outbox.prepareBeacon(), true);
    return typeof beacon === "string" ? burst : beacon;
  }

  private modulate(bytes: Uint8Array, channel: number): RadioSamples {
    const { plan, radio } = this.context;
    const { sampleRateHz, sampleBits } = radio.profile;
    const offsetHz = plan.centresHz[channel]! - this.parts.tuningsHz[channel]!;
    return this.mode.modulate(bytes, { sampleRateHz, offsetHz, widthHz: plan.widthHz }, (length) => {
      if (length > this.sampleMemory.length)
        this.sampleMemory = new (sampleBits === 16 ? Int16Array : Int8Array)(length);
      return this.sampleMemory.subarray(0, length);
    });
  }

  private async useFreeChannel(
    burst: Burst | LimitName | undefined,
    look: Look,
    slotStartMs: number,
  ): Promise<Ending> {
    const { outbox, transmitter } = this.parts;
    if (typeof burst === "object") return this.send(burst, look, slotStartMs);
    if (burst === undefined) {
      // A silent base station is a dry run: it uses up its input as if it had sent it.
      outbox.prepare().commit();
      return { outcome: "silent" };
    }
    transmitter?.pass(look.reading.channel);
    return { outcome: "limited", limit: burst };
  }

  private async send(
    { intent, content, bytes, samples }: Burst,
    look: Look,
    slotStartMs: number,
  ): Promise<Ending> {
    const { budget, tuningsHz, transmitter, writer, lookout } = this.parts;
    const latestStartMs = slotStartMs + budget.latestStartMs;
    const result = await transmitter!
      .send(intent, { samples, latestStartMs }, look.sensedMs[1])
      .catch((error: unknown) => {
        writer.advance();
        throw error;
      })
      .finally(() => lookout.noteOwnBurstEnded());
    lookout.noteTurn(result.outcome === "late");
    if (!("startedMs" in result)) return result;

    writer.advance();
    const { startedMs: startMs } = result;
    this.context.recorder?.writeBurst(tuningsHz[intent.channel]!, intent.channel, samples, startMs);
    const { runId, burstCount } = unpackBurst(bytes)!.beacon;
    const burst = { runId, burstCount, startMs, endMs: startMs + intent.burstMs, mode: this.mode.name };
    const startErrorMs = startMs - intent.startMs;
    // A burst with holes may not have been heard, so its content goes out again.
    if (result.outcome === "underrun") return { outcome: "void", cause: "underrun", startErrorMs, burst };
    content.commit();
    return { outcome: "sent", startErrorMs, burst, payloadBytes: content.payload.length };
  }
}

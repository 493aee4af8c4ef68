import type { Mode } from "../../waveforms/waveform.js";
import type { Outbox } from "../../payload/outbox.js";
import { physicalChannel } from "../../protocol/sequence.js";
import type { BurstWriter } from "../../payload/burst-writer.js";
import type { SensedChannel, SlotEvent, VoidCause } from "../events.js";
import { blockEndMs } from "../sample-cursor.js";
import { MIN_SENSING_MS, type SlotBudget } from "./slot-budget.js";
import { isRadioFault, type StationContext } from "../station.js";
import type { Transmitter } from "./transmitter.js";

export type SlotReport = Omit<SlotEvent, "event" | "slot" | "startMs">;

export interface SlotParts {
  readonly mode: Mode;
  readonly budget: SlotBudget;
  readonly tuningsHz: readonly number[];
  readonly outbox: Outbox;
  readonly writer: BurstWriter;
  readonly transmitter: Transmitter;
}

/** Beyond the radio's own latency, the newest sample may be this much older than the end of sensing. */
const STALENESS_MS = 8;

/** One slot of a base station: retune, sense, and send if the channel is free. */
export class BaseStationSlot {
  private sampleMemory = new Int8Array(0);

  constructor(
    private readonly context: StationContext,
    private readonly parts: SlotParts,
  ) {}

  /** The first burst made costs more than a slot can spare: a library to load, and memory to touch. */
  warmUp(): void {
    const { mode, budget } = this.parts;
    this.modulate(new Uint8Array(mode.capacityBytes(budget.longestBurstMs, this.context.plan.widthHz)), 0);
  }

  async run(logicalChannel: number, slotStartMs: number): Promise<SlotReport> {
    const { plan, radio, clock } = this.context;
    const channel = physicalChannel(logicalChannel, plan.centresHz.length);
    if (clock.nowMs() + MIN_SENSING_MS > slotStartMs + this.parts.budget.senseUntilMs) {
      return { channel, outcome: "late", sensed: [] };
    }
    try {
      await radio.listen(this.parts.tuningsHz[channel]!);
      // The burst is made while the first samples arrive; after sensing there is no time for it.
      const content = this.parts.outbox.prepare();
      const samples = this.modulate(this.parts.writer.write(logicalChannel, content), channel);

      const reading = await this.sense(channel, slotStartMs + this.parts.budget.senseUntilMs);
      if (typeof reading === "string") return { channel, outcome: "void", cause: reading, sensed: [] };
      if (reading.busy) return { channel, outcome: "busy", sensed: [reading] };

      const report = { channel, sensed: [reading], ...(await this.send(channel, samples, slotStartMs)) };
      // A silent base station is a dry run: it uses up its input as if it had sent it.
      if (report.outcome === "sent" || report.outcome === "silent") content.commit();
      return report.outcome === "sent" ? { ...report, payloadBytes: content.payload.length } : report;
    } catch (error) {
      if (!isRadioFault(error)) throw error;
      return { channel, outcome: "void", cause: "radio-fault", sensed: [] };
    }
  }

  private modulate(bytes: Uint8Array, channel: number): Int8Array {
    const { plan, radio } = this.context;
    const offsetHz = plan.centresHz[channel]! - this.parts.tuningsHz[channel]!;
    const placement = { sampleRateHz: radio.profile.sampleRateHz, offsetHz, widthHz: plan.widthHz };
    return this.parts.mode.modulate(bytes, placement, (length) => {
      if (length > this.sampleMemory.length) this.sampleMemory = new Int8Array(length);
      return this.sampleMemory.subarray(0, length);
    });
  }

  /** A verdict only if it rests on enough fresh, unbroken samples. */
  private async sense(channel: number, untilMs: number): Promise<SensedChannel | VoidCause> {
    const { plan, radio, clock, detector, recorder } = this.context;
    const tunedHz = this.parts.tuningsHz[channel]!;
    detector.begin(tunedHz, [plan.centresHz[channel]!]);
    recorder?.hop(tunedHz, [channel]);

    let fromMs = Infinity;
    let newestMs = -Infinity;
    let unbroken = true;
    do {
      const block = await radio.read(untilMs);
      if (block === undefined) break;
      detector.push(block.samples);
      recorder?.write(block);
      unbroken &&= !block.afterGap;
      fromMs = Math.min(fromMs, block.startMs);
      newestMs = blockEndMs(block, radio.profile.sampleRateHz);
    } while (clock.nowMs() < untilMs);
    // The verdict is worked out while the radio stops.
    const stopping = radio.stopListening();
    const { busy, reason, energyDb, thresholdDb } = detector.end(clock.nowMs())[0]!;
    const { intact } = await stopping;

    const fresh = newestMs >= untilMs - radio.profile.latencyMs - STALENESS_MS;
    if (!intact || !unbroken) return "overrun";
    if (!fresh || newestMs - fromMs < MIN_SENSING_MS) return "no-fresh-samples";
    if (reason === "energy") recorder?.annotate("primary user", channel, fromMs, newestMs);
    return { channel, busy, energyDb, thresholdDb };
  }

  private async send(
    channel: number,
    samples: Int8Array,
    slotStartMs: number,
  ): Promise<Omit<SlotReport, "sensed">> {
    const { budget, tuningsHz, transmitter, writer } = this.parts;
    const centreHz = tuningsHz[channel]!;
    const startMs = slotStartMs + budget.burstStartMs;
    const latestStartMs = slotStartMs + budget.latestStartMs;
    const result = await transmitter
      .send(channel, { samples, centreHz, startMs, latestStartMs })
      .catch((error: unknown) => {
        writer.advance();
        throw error;
      });
    if (!("startedMs" in result)) return result;

    writer.advance();
    this.context.recorder?.writeBurst(centreHz, channel, samples, result.startedMs);
    const startErrorMs = result.startedMs - startMs;
    // A burst with holes may not have been heard, so its content goes out again.
    if (result.outcome === "underrun") return { outcome: "void", cause: "underrun", startErrorMs };
    return { outcome: "sent", startErrorMs };
  }
}

import type { KeyObject } from "node:crypto";
import type { ErasureCoding } from "../../payload/coding/erasure-encoder.js";
import { Outbox } from "../../payload/outbox.js";
import { hopSequence } from "../../protocol/sequence.js";
import { SassError } from "../../runtime/errors.js";
import { BaseStationSlot } from "./base-station-slot.js";
import { BurstWriter } from "../../payload/burst-writer.js";
import { assertFeasible } from "../feasibility.js";
import type { TransmitLimits } from "./limits.js";
import { payloadCapacityBytes, type SlotBudget, slotBudget } from "./slot-budget.js";
import {
  checkedNetworkId,
  type RunOptions,
  runStation,
  type StationContext,
  type StationOptions,
} from "../station.js";
import { Transmitter } from "./transmitter.js";
import { tuningsHz } from "../tuning.js";

export interface BaseStationOptions extends StationOptions {
  /** Real hardware stays silent unless this is true. The mock transmits unless it is false. */
  readonly transmit?: boolean;
  readonly limits?: TransmitLimits;
  /** Adds parity bursts to lines and datagrams. */
  readonly erasureCoding?: ErasureCoding;
  /** An Ed25519 private key, to sign every burst. */
  readonly signingKey?: KeyObject;
}

/** Hops by the Skolem sequence, senses in every slot, and broadcasts where the channel is free. */
export class BaseStation {
  private readonly options: BaseStationOptions;
  private readonly budget: SlotBudget;
  private readonly outbox: Outbox;
  private readonly writer: BurstWriter;
  private started = false;
  private ending = false;

  /** Throws, before the radio is touched, if the plan cannot work on it. */
  constructor(options: BaseStationOptions) {
    const { plan, radio, tuning = "retune", limits, erasureCoding, signingKey } = options;
    const signed = signingKey !== undefined;
    assertFeasible({ role: "bs", plan, profile: radio.profile, tuning, limits, signed });
    this.options = options;
    this.writer = new BurstWriter(plan, checkedNetworkId(options.networkId), signingKey);
    this.budget = slotBudget(plan.slotMs, radio.profile, limits);
    const capacityBytes = payloadCapacityBytes(this.budget.longestBurstMs, signed);
    this.outbox = new Outbox({ capacityBytes, erasureCoding, onWarning: (message) => this.warn(message) });
  }

  /** Queues a line, without its newline. Waits while the queue is full. */
  sendLine(line: Uint8Array | string): Promise<void> {
    return this.outbox.sendLine(typeof line === "string" ? Buffer.from(line) : line);
  }

  /** Queues a datagram. Waits while the queue is full. */
  sendDatagram(datagram: Uint8Array): Promise<void> {
    return this.outbox.sendDatagram(datagram);
  }

  /** For a source that cannot wait: false if the queue was full and the datagram was not taken. */
  offerDatagram(datagram: Uint8Array): boolean {
    return this.outbox.offerDatagram(datagram);
  }

  /** Adds a file to the carousel, which fills every slot that lines and datagrams leave. */
  addFile(path: string): Promise<void> {
    return this.outbox.addFile(path);
  }

  /** Makes `run` return once every queued line and datagram has been sent. */
  end(): void {
    this.ending = true;
  }

  /** Broadcasts until the signal, the slot count or `end`. The transmitter is off when it settles. */
  async run({ signal, slots = Infinity }: RunOptions = {}): Promise<void> {
    if (this.started) throw new SassError("usage", "A base station runs once. Make a new one.");
    this.started = true;
    try {
      await runStation(this.options, signal, (context) => this.loop(context, slots));
      if (this.outbox.pending) this.warn("Stopped with lines or datagrams still in the queue.");
    } finally {
      await this.outbox.close();
    }
  }

  private async loop(context: StationContext, slots: number): Promise<void> {
    const { plan, radio, clock, signal, emit } = context;
    const { tuning = "retune", limits = {}, transmit = radio.profile.kind === "mock" } = this.options;
    const sequence = hopSequence(plan.centresHz.length, plan.fit);
    const slotRunner = new BaseStationSlot(context, {
      budget: this.budget,
      tuningsHz: tuningsHz(plan, radio.profile, tuning, limits.permittedBands),
      outbox: this.outbox,
      writer: this.writer,
      transmitter: new Transmitter(context, transmit, limits),
    });
    slotRunner.warmUp();

    // Every deadline hangs on this one instant, so neither a late slot nor a radio fault moves the clock.
    const firstSlotMs = clock.nowMs() - Math.min(this.budget.listenAtMs, 0);
    for (let slot = 0; slot < slots && !this.drained(); slot++) {
      const startMs = firstSlotMs + slot * plan.slotMs;
      await clock.sleepUntil(startMs + this.budget.listenAtMs, signal);
      if (signal.aborted) return;
      const report = await slotRunner.run(sequence[slot % sequence.length]!, startMs);
      if (signal.aborted && report.outcome === "void") return;
      emit({ event: "slot", slot, startMs, ...report });
    }
  }

  private drained(): boolean {
    if (!this.ending) return false;
    this.outbox.flush();
    return !this.outbox.pending;
  }

  private warn(message: string): void {
    this.options.onEvent?.({ event: "warning", message });
  }
}

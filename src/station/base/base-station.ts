import type { SendingOptions } from "../../payload/options.js";
import { radiates } from "../../radios/profile.js";
import { DEFAULT_MODE } from "../../waveforms/registry.js";
import { Outbox } from "../../payload/outbox.js";
import { hopSequence } from "../../protocol/sequence.js";
import { SassError } from "../../runtime/errors.js";
import { BaseStationSlot } from "./base-station-slot.js";
import { BurstWriter } from "../../payload/burst-writer.js";
import { assertFeasible, payloadCapacityBytes } from "../feasibility.js";
import type { TransmitLimits } from "./limits.js";
import { slotBudget } from "./slot-budget.js";
import { checkedNetworkId, type RunOptions, runStation } from "../station.js";
import type { StationContext, StationOptions } from "../station.js";
import { Transmitter } from "./transmitter.js";
import { tuningsHz } from "../tuning.js";

export interface BaseStationOptions extends StationOptions, SendingOptions {
  /** Real hardware stays silent unless this is true. The mock transmits unless it is false. */
  readonly transmit?: boolean;
  readonly limits?: TransmitLimits;
}

/** Hops by the Skolem sequence, senses in every slot, and broadcasts where the channel is free. */
export class BaseStation {
  private readonly outbox: Outbox;
  private readonly writer: BurstWriter;
  private started = false;
  private ending = false;

  /** Throws, before the radio is touched, if the plan cannot work on it. */
  constructor(private readonly options: BaseStationOptions) {
    const { plan, radio, tuning = "retune" } = options;
    const deployment = { ...options, role: "bs", profile: radio.profile, tuning } as const;
    assertFeasible(deployment);
    this.writer = new BurstWriter(plan, checkedNetworkId(options.networkId), options);
    const capacityBytes = payloadCapacityBytes(deployment);
    this.outbox = new Outbox({ ...options, capacityBytes, onWarning: (message) => this.warn(message) });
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
    const { tuning = "retune", limits = {}, transmit = !radiates(radio.profile) } = this.options;
    const sequence = hopSequence(plan.centresHz.length, plan.fit);
    const budget = slotBudget(plan.slotMs, radio.profile, limits);
    const slotRunner = new BaseStationSlot(context, {
      mode: DEFAULT_MODE,
      budget,
      tuningsHz: tuningsHz(plan, radio.profile, tuning, limits.permittedBands),
      outbox: this.outbox,
      writer: this.writer,
      transmitter: new Transmitter(context, transmit, limits),
    });
    slotRunner.warmUp();

    // Every deadline hangs on this one instant, so neither a late slot nor a radio fault moves the clock.
    const firstSlotMs = clock.nowMs() - Math.min(budget.listenAtMs, 0);
    for (let slot = 0; slot < slots && !(this.ending && this.outbox.flush()); slot++) {
      const startMs = firstSlotMs + slot * plan.slotMs;
      await clock.sleepUntil(startMs + budget.listenAtMs, signal);
      if (signal.aborted) return;
      const report = await slotRunner.run(sequence[slot % sequence.length]!, startMs);
      if (signal.aborted && report.outcome === "void") return;
      emit({ event: "slot", slot, startMs, ...report });
    }
  }

  private warn(message: string): void {
    this.options.onEvent?.({ event: "warning", message });
  }
}

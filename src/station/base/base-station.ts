import { BurstWriter } from "../../payload/burst-writer.js";
import type { SendingOptions } from "../../payload/options.js";
import { Outbox } from "../../payload/outbox.js";
import { radiates } from "../../radios/profile.js";
import { SassError } from "../../runtime/errors.js";
import { checkRunOptions, checkStationOptions } from "../arguments.js";
import { assertFeasible } from "../feasibility.js";
import { DEFAULT_NETWORK_ID, type RunOptions, runStation, type StationOptions } from "../station.js";
import { broadcast } from "./base-station-loop.js";
import type { TransmitLimits } from "./limits.js";
import { payloadCapacityBytes, type Sender } from "./sender.js";

export interface BaseStationOptions extends StationOptions, SendingOptions {
  /** Real hardware stays silent unless this is true. The mock transmits unless it is false. */
  readonly transmit?: boolean;
  /** One of those that `sassd modes` lists; `gmsk` unless given. */
  readonly mode?: string;
  /** Never leave a burst out to listen for another base station, and never move out of its way. */
  readonly keepPhase?: boolean;
  readonly limits?: TransmitLimits;
}

/** Hops by the Skolem sequence, senses in every slot, and broadcasts where the channel is free. */
export class BaseStation {
  private readonly sender: Sender;
  private readonly outbox: Outbox;
  private readonly writer: BurstWriter;
  private started = false;
  private ending = false;

  /** Throws, before the radio is touched, if the plan cannot work on it. */
  constructor(private readonly options: BaseStationOptions) {
    checkStationOptions("bs", options);
    this.sender = { ...options, profile: options.radio.profile };
    assertFeasible({ ...this.sender, role: "bs" });
    this.writer = new BurstWriter(options.plan, options.networkId ?? DEFAULT_NETWORK_ID, options);
    const capacityBytes = payloadCapacityBytes(this.sender);
    this.outbox = new Outbox({ ...options, capacityBytes, onWarning: (message) => this.warn(message) });
  }

  /** Queues a line, without its newline. Waits while the queue is full. */
  sendLine(line: Uint8Array | string): Promise<void> {
    return this.outbox.sendLine(line);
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

  /** Broadcasts the files of a folder, as they come, change and go. */
  addFolder(path: string): Promise<void> {
    return this.outbox.addFolder(path);
  }

  /** Makes `run` return once every queued line and datagram has been sent. */
  end(): void {
    this.ending = true;
  }

  /** Broadcasts until the signal, the slot count or `end`. The transmitter is off when it settles. */
  async run(options: RunOptions = {}): Promise<void> {
    checkRunOptions(options);
    if (this.started) throw new SassError("usage", "A base station runs once. Make a new one.");
    this.started = true;
    const { signal, slots = Infinity } = options;
    const { sender, outbox, writer } = this;
    const { transmit: mayTransmit = !radiates(sender.profile), keepPhase } = this.options;
    const isOver = (slot: number): boolean => slot >= slots || (this.ending && outbox.flush());
    try {
      await runStation(this.options, signal, (context) =>
        broadcast(context, { sender, mayTransmit, keepPhase, outbox, writer, isOver }),
      );
      if (this.outbox.pending) this.warn("Stopped with lines or datagrams still in the queue.");
    } finally {
      await this.outbox.close();
    }
  }

  private warn(message: string): void {
    this.options.onEvent?.({ event: "warning", message });
  }
}

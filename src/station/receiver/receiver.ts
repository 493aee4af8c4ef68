import { EventEmitter, on } from "node:events";
import type { ReceivingOptions } from "../../payload/options.js";
import { Inbox } from "../../payload/inbox.js";
import type { Message } from "../../payload/messages/message.js";
import { STRATEGIES } from "../../protocol/strategies.js";
import type { StrategyFactory } from "../../protocol/strategy.js";
import { SassError } from "../../runtime/errors.js";
import { BurstReader } from "../../payload/burst-reader.js";
import { checkRunOptions, checkStationOptions } from "../arguments.js";
import { assertFeasible } from "../feasibility.js";
import { ReceiverLoop } from "./receiver-loop.js";
import { DEFAULT_NETWORK_ID, type RunOptions, runStation, type StationOptions } from "../station.js";
import { tuningFor } from "../tuning.js";

export interface ReceiverOptions extends StationOptions, ReceivingOptions {
  /** `adaptive` unless given. */
  readonly strategy?: keyof typeof STRATEGIES | StrategyFactory;
}

/** A broadcast cannot be paused, so the messages of a reader this far behind are dropped, and reported. */
const MAX_UNREAD_BYTES = 16 * 2 ** 20;
const MESSAGE_OVERHEAD_BYTES = 256;

/** Works out the base station's clock from where and when it hears it, and follows it. */
export class Receiver {
  private readonly options: ReceiverOptions;
  private readonly reader: BurstReader;
  private readonly networkId: number;
  private started = false;

  /** Throws, before the radio is touched, if the plan cannot work on it. */
  constructor(options: ReceiverOptions) {
    checkStationOptions("rx", options);
    const { plan, radio, tuning, strategy = "adaptive" } = options;
    if (typeof strategy !== "function" && !Object.hasOwn(STRATEGIES, strategy)) {
      throw new SassError("usage", `The strategy must be adaptive, paper or a function, not ${strategy}.`);
    }
    assertFeasible({ role: "rx", plan, profile: radio.profile, tuning });
    this.options = options;
    this.networkId = options.networkId ?? DEFAULT_NETWORK_ID;
    this.reader = new BurstReader(this.networkId, options);
  }

  /** Receives until the signal or the slot count. */
  async run(options: RunOptions = {}): Promise<void> {
    checkRunOptions(options);
    await this.receive(options, () => {});
  }

  /** Like `run`, and yields each message. Leaving the loop stops the receiver. */
  async *messages(options: RunOptions = {}): AsyncGenerator<Message, void> {
    checkRunOptions(options);
    const { signal, slots } = options;
    const leaving = new AbortController();
    const queue = new EventEmitter();
    const queued = on(queue, "message", { close: ["end"] }) as AsyncIterable<[Message]>;
    let unreadBytes = 0;
    const enqueue = (message: Message): void => {
      if (unreadBytes > MAX_UNREAD_BYTES) return this.options.onEvent?.({ event: "messages-lost", count: 1 });
      unreadBytes += message.bytes.length + MESSAGE_OVERHEAD_BYTES;
      queue.emit("message", message);
    };
    const either = signal ? AbortSignal.any([signal, leaving.signal]) : leaving.signal;
    const running = this.receive({ signal: either, slots }, enqueue);
    const end = (): boolean => queue.emit("end");
    running.then(end, end);
    try {
      for await (const [message] of queued) {
        unreadBytes -= message.bytes.length + MESSAGE_OVERHEAD_BYTES;
        yield message;
      }
    } finally {
      leaving.abort();
      await running;
    }
  }

  private async receive(
    { signal, slots = Infinity }: RunOptions,
    enqueue: (message: Message) => void,
  ): Promise<void> {
    if (this.started) throw new SassError("usage", "A receiver runs once. Make a new one.");
    this.started = true;
    const { plan, radio, strategy = "adaptive", onMessage } = this.options;
    const tuning = tuningFor(plan, radio.profile, this.options.tuning);
    await runStation(this.options, signal, async (context) => {
      const inbox = new Inbox({
        ...this.options,
        clock: context.clock,
        onEvent: context.emit,
        onMessage: (message) => {
          onMessage?.(message);
          enqueue(message);
        },
      });
      try {
        const factory = typeof strategy === "string" ? STRATEGIES[strategy] : strategy;
        const { reader, networkId } = this;
        await new ReceiverLoop(context, { tuning, strategy: factory, networkId, reader, inbox }).run(slots);
      } finally {
        await Promise.all([inbox.close(), this.reader.close()]);
      }
    });
  }
}

import type { BandPlan } from "../../src/protocol/band-plan.js";
import { type Emission, MockAir, type MockAirOptions } from "../../src/radios/mock/mock-air.js";
import { VirtualClock } from "../../src/runtime/virtual-clock.js";
import { BaseStation, type BaseStationOptions } from "../../src/station/base/base-station.js";
import type { SlotEvent, SlotOutcome, StationEvent } from "../../src/station/events.js";
import { Receiver, type ReceiverOptions } from "../../src/station/receiver/receiver.js";
import type { StationOptions } from "../../src/station/station.js";
import { skewedClock } from "./link-clock.js";

type MockRadioOptions = Parameters<MockAir["radio"]>[0];

/** When a station runs, and on what. */
export interface Placement extends Partial<Omit<MockRadioOptions, "clock">> {
  readonly startMs?: number;
  readonly slots?: number;
  readonly sampleRateHz?: number;
  /** How fast the clock of its host runs. */
  readonly hostPpm?: number;
}

type EventNamed<Name> = Name extends SlotOutcome ? SlotEvent : Extract<StationEvent, { event: Name }>;
type Stamped<Event> = Event & { readonly atMs: number };

export interface LinkedStation<Station> {
  readonly station: Station;
  readonly radio: ReturnType<MockAir["radio"]>;
  readonly events: Stamped<StationEvent>[];
  /** Events by name, or slots by outcome. */
  of<Name extends StationEvent["event"] | SlotOutcome>(name: Name): Stamped<EventNamed<Name>>[];
  start(): Promise<void>;
  stop(): Promise<void>;
}

/** What a signal at full scale has on the mock air, in 250 kHz, with no transmit gain and no loss on the way. */
export const FULL_SCALE_SNR_DB = 21;

export function planOf(channelCount = 8, slotMs = 200): BandPlan {
  const centresHz = Array.from({ length: channelCount }, (_, channel) => 914.125e6 + channel * 250e3);
  return { centresHz, widthHz: 250e3, fit: "pad", slotMs };
}

/** Stations on one mock air in virtual time; they share nothing but that air. */
export class Link {
  readonly clock = new VirtualClock();
  readonly plan: BandPlan;
  readonly air: MockAir;
  private readonly stations: LinkedStation<unknown>[] = [];

  constructor({ plan = planOf(), ...air }: Omit<MockAirOptions, "clock"> & { plan?: BandPlan } = {}) {
    this.plan = plan;
    this.air = new MockAir({ ...air, clock: this.clock, seed: air.seed ?? 1 });
  }

  baseStation(options: Partial<BaseStationOptions> & Placement = {}): LinkedStation<BaseStation> {
    return this.add((all) => new BaseStation(all), "hackrf", options);
  }

  receiver(
    options: Partial<ReceiverOptions> & Placement = {},
  ): LinkedStation<Receiver> & { messages: string[] } {
    const messages: string[] = [];
    const onMessage = ({ bytes }: { bytes: Uint8Array }): void =>
      void messages.push(Buffer.from(bytes).toString("latin1"));
    return { ...this.add((all) => new Receiver({ onMessage, ...all }), "rtlsdr", options), messages };
  }

  /** Starts the stations that have not started yet, and lets time pass. */
  async until(timeMs: number, condition = (): boolean => false): Promise<void> {
    for (const station of this.stations) void station.start();
    while (this.clock.nowMs() < timeMs && !condition()) {
      await this.clock.sleepUntil(Math.min(timeMs, this.clock.nowMs() + this.plan.slotMs / 2));
    }
  }

  /** Stops every station, and rejects if one of them failed. The air stays readable until `close`. */
  async stop(): Promise<void> {
    await Promise.all(this.stations.map((station) => station.stop()));
  }

  async close(): Promise<void> {
    await this.stop().finally(() => this.air.close());
  }

  /** The channel that an emission was on, by its measured frequency. */
  channelOf({ signalHz }: Pick<Emission, "signalHz">): number {
    return this.plan.centresHz.findIndex((centreHz) => Math.abs(signalHz - centreHz) < this.plan.widthHz / 2);
  }

  private add<Station extends BaseStation | Receiver>(
    create: (options: StationOptions) => Station,
    usualModel: MockRadioOptions["model"],
    given: Partial<StationOptions> & Placement,
  ): LinkedStation<Station> {
    const { startMs = 0, slots, hostPpm, sampleRateHz, ...rest } = given;
    const { model = usualModel, crystalPpm, pathLossDb, name, settings, ...others } = rest;
    const { environment, speedKmh, bits, ...options } = others;
    const clock = hostPpm === undefined ? this.clock : skewedClock(this.clock, { ppm: hostPpm });
    const device = { model, settings: { sampleRateHz, ...settings }, crystalPpm, pathLossDb, name, clock };
    const radio = this.air.radio({ ...device, environment, speedKmh, bits });
    const events: Stamped<StationEvent>[] = [];
    const onEvent = (event: StationEvent): void => {
      events.push({ ...event, atMs: this.clock.nowMs() });
      options.onEvent?.(event);
    };
    const station = create({ plan: this.plan, radio, clock, ...options, onEvent });
    const stopping = new AbortController();
    let running: Promise<void> | undefined;
    const linked: LinkedStation<Station> = {
      station,
      radio,
      events,
      of: (wanted) =>
        events.filter((each) => each.event === wanted || (each as SlotEvent).outcome === wanted) as never,
      start: () => {
        running ??= this.clock
          .sleepUntil(startMs, stopping.signal)
          .then(() => station.run({ signal: stopping.signal, slots }));
        running.catch(() => {});
        return running;
      },
      stop: async () => {
        stopping.abort();
        await running;
      },
    };
    this.stations.push(linked);
    return linked;
  }
}

// Plain JavaScript on the built library, so that the benchmarks can use it too.
import { MockAir } from "../../dist/air/air.js";
import { VirtualClock } from "../../dist/runtime/virtual-clock.js";
import { BaseStation } from "../../dist/station/base/base-station.js";
import { Receiver } from "../../dist/station/receiver/receiver.js";
import { skewedClock } from "../../test/support/skewed-clock.js";

export function planOf(channelCount = 8, slotMs = 200) {
  const centresHz = Array.from({ length: channelCount }, (_, channel) => 914.125e6 + channel * 250e3);
  return { centresHz, widthHz: 250e3, fit: "pad", slotMs };
}

/**
 * Stations on one mock air in virtual time; they share nothing but that air. Each takes its own options and
 * `startMs`, `slots`, `model`, `sampleRateHz`, `crystalPpm`, `pathLossDb`, `name` and `hostPpm`.
 */
export class Link {
  clock = new VirtualClock();
  #stations = [];

  constructor({ seed = 1, plan = planOf() } = {}) {
    this.plan = plan;
    this.air = new MockAir({ clock: this.clock, seed });
  }

  baseStation(options = {}) {
    return this.#add(BaseStation, { model: "hackrf", ...options });
  }

  receiver(options = {}) {
    const messages = [];
    const onMessage = ({ bytes }) => messages.push(Buffer.from(bytes).toString("latin1"));
    return Object.assign(this.#add(Receiver, { model: "rtlsdr", onMessage, ...options }), { messages });
  }

  /** Starts the stations that have not started yet, and lets time pass. */
  async until(timeMs, condition = () => false) {
    for (const station of this.#stations) station.start();
    while (this.clock.nowMs() < timeMs && !condition()) {
      await this.clock.sleepUntil(Math.min(timeMs, this.clock.nowMs() + this.plan.slotMs / 2));
    }
  }

  /** Stops every station, and rejects if one of them failed. The air stays readable until `close`. */
  async stop() {
    await Promise.all(this.#stations.map((station) => station.stop()));
  }

  async close() {
    await this.stop().finally(() => this.air.close());
  }

  /** The channel that an emission was on, by its measured frequency. */
  channelOf({ signalHz }) {
    return this.plan.centresHz.findIndex((centreHz) => Math.abs(signalHz - centreHz) < this.plan.widthHz / 2);
  }

  #add(Station, { model, startMs = 0, slots, crystalPpm, pathLossDb, name, hostPpm, ...options }) {
    const clock = hostPpm === undefined ? this.clock : skewedClock(this.clock, { ppm: hostPpm });
    const settings = { sampleRateHz: options.sampleRateHz };
    const radio = this.air.radio({ model, settings, crystalPpm, pathLossDb, name, clock });
    const events = [];
    const onEvent = (event) => {
      events.push({ ...event, atMs: this.clock.nowMs() });
      options.onEvent?.(event);
    };
    const station = new Station({ plan: this.plan, radio, clock, ...options, onEvent });
    const stopping = new AbortController();
    let running;
    const handle = {
      station,
      radio,
      events,
      /** Events by name, or slots by outcome. */
      of: (name) => events.filter(({ event, outcome }) => event === name || outcome === name),
      start: () => {
        running ??= this.clock
          .sleepUntil(startMs, stopping.signal)
          .then(() => station.run({ signal: stopping.signal, slots }));
        running.catch(() => {});
        return running;
      },
      stop: () => {
        stopping.abort();
        return running;
      },
    };
    this.#stations.push(handle);
    return handle;
  }
}

import type { PrimaryUser } from "../../air/primary-user.js";
import { MockAir } from "../../radios/mock/mock-air.js";
import type { Clock } from "../../runtime/clock.js";
import { BaseStation } from "../../station/base/base-station.js";
import type { StationEvent } from "../../station/events.js";
import { Receiver } from "../../station/receiver/receiver.js";
import { bandPlan } from "../../daemon/by-name.js";

export const DEMO_PLAN = bandPlan("914M:916M:250k");

/** They start in mid-slot and mid-frame, so that they have something to find out. */
export const DEMO_RECEIVERS = [
  { name: "A", about: "retunes for each hop", tuning: "retune", startMs: 730 },
  { name: "B", about: "joins late, drives in town", tuning: "span", startMs: 5270 },
] as const;

const RADIOS = {
  A: { model: "rtlsdr", crystalPpm: -30, pathLossDb: 4 },
  B: { model: "rtlsdr", crystalPpm: 25, pathLossDb: 2, environment: "urban", speedKmh: 50 },
} as const;

export const BASE_STATION_NAME = "base station";
/** Long enough for the receiver that joins late to get every line. */
const REPEAT_MS = 60_000;
const STEADY_CHANNEL = 5;
const BURSTY_CHANNELS = [1, 3, 6];

export interface SceneObserver {
  onEvent(stationName: string, event: StationEvent): void;
  onMessage(receiverName: string, bytes: Uint8Array): void;
}

/** The demo's cast on one mock air. The stations share nothing but that air. */
export class Scene {
  private readonly air: MockAir;
  private readonly primaryUsers = new Map<number, PrimaryUser>();

  constructor(
    private readonly clock: Clock,
    seed: number,
  ) {
    this.air = new MockAir({ clock, seed });
    for (const channel of [STEADY_CHANNEL, ...BURSTY_CHANNELS]) {
      const traffic = channel === STEADY_CHANNEL ? {} : { busyMs: 1000, meanIdleMs: 2000 };
      const user = this.air.addPrimaryUser({ centreHz: DEMO_PLAN.centresHz[channel]!, ...traffic });
      this.primaryUsers.set(channel, user);
    }
  }

  /** The truth of the air, for the picture only. */
  busyChannelsAt(timeMs: number): number[] {
    return [...DEMO_PLAN.centresHz.keys()].filter((channel) => this.primaryUsers.get(channel)?.isOn(timeMs));
  }

  async play(slots: number, stop: AbortSignal, observer: SceneObserver): Promise<void> {
    const { clock } = this;
    const common = { plan: DEMO_PLAN, clock };
    const baseStation: BaseStation = new BaseStation({
      ...common,
      radio: this.air.radio({ model: "hackrf", crystalPpm: 10 }),
      repeatMs: REPEAT_MS,
      onEvent: (event) => {
        observer.onEvent(BASE_STATION_NAME, event);
        if (event.event === "slot") baseStation.sendLine(`Hello number ${event.slot + 1}`).catch(() => {});
      },
    });
    const over = new AbortController();
    const receiving = DEMO_RECEIVERS.map(async ({ name, tuning, startMs }) => {
      const receiver = new Receiver({
        ...common,
        radio: this.air.radio(RADIOS[name]),
        tuning,
        onEvent: (event) => observer.onEvent(name, event),
        onMessage: ({ bytes }) => observer.onMessage(name, bytes),
      });
      await clock.sleepUntil(startMs, over.signal);
      await receiver.run({ signal: over.signal });
    });
    const broadcasting = baseStation
      .run({ slots, signal: stop })
      .then(() => clock.sleepUntil(clock.nowMs() + DEMO_PLAN.slotMs / 10))
      .finally(() => over.abort());
    await Promise.all([broadcasting, ...receiving]);
    this.air.close();
  }
}

import type { Random } from "../runtime/random.js";

export interface TrafficModel {
  readonly channelCount: number;
  /** The paper's X: so many channels, drawn at random, have a primary user. */
  readonly puCount: number;
  /** The paper's b, a fixed length, and l, the mean of an exponential length. */
  readonly busySlots: number;
  readonly idleSlots: number;
  /** The chance that a primary user is one the receiver cannot sense. */
  readonly hiddenRate: number;
}

/** The paper's PU: the share of all channel time that primary users hold. */
export function puIntensity({ channelCount, puCount, busySlots, idleSlots }: TrafficModel): number {
  return busySlots === 0 ? 0 : ((puCount / channelCount) * busySlots) / (busySlots + idleSlots);
}

/** The primary users around one pair. They run in continuous time, and count as they are when a slot starts. */
export class Traffic {
  /** By channel: when the present or next busy period starts. Infinity where there is no user. */
  private readonly busyFrom: number[];
  private readonly hidden: boolean[];

  constructor(
    private readonly model: TrafficModel,
    private readonly random: Random,
  ) {
    const { channelCount, busySlots, idleSlots, hiddenRate } = model;
    this.busyFrom = new Array<number>(channelCount).fill(Infinity);
    this.hidden = new Array<boolean>(channelCount).fill(false);
    let unplaced = busySlots === 0 ? 0 : model.puCount;
    for (let channel = 0; channel < channelCount; channel++) {
      if (random() * (channelCount - channel) >= unplaced) continue;
      unplaced--;
      // The steady state: part-way through a busy period, or in an idle one, which has no memory.
      const startsBusy = random() * (busySlots + idleSlots) < busySlots;
      this.busyFrom[channel] = startsBusy ? -random() * busySlots : this.drawIdle();
      this.hidden[channel] = random() < hiddenRate;
    }
  }

  /** `slot` must not go back. */
  isBusy(channel: number, slot: number): boolean {
    const { busySlots } = this.model;
    let from = this.busyFrom[channel]!;
    while (from + busySlots <= slot) from += busySlots + this.drawIdle();
    this.busyFrom[channel] = from;
    return from <= slot;
  }

  seemsBusy(channel: number, slot: number): boolean {
    return !this.hidden[channel] && this.isBusy(channel, slot);
  }

  private drawIdle(): number {
    return -Math.log(1 - this.random()) * this.model.idleSlots;
  }
}

import type { TrafficWatch } from "./traffic.js";

/** Only this part of the bound is planned for. Hits come by chance, and a user's first moments go unseen. */
const PLANNED_PART = 0.7;

/**
 * Bounds the share of a primary user's transmissions that are hit. One is hit if it begins between the last
 * sample sensed and the end of the burst, so that share is the part of the idle time which is so exposed.
 * Each visit that finds a channel free earns it that part of the time between visits, and bursts spend it.
 */
export class InterferenceBound {
  private readonly earningsMs = new Map<number, number>();
  private readonly creditsMs = new Map<number, number>();

  /** `hops` has the channel of each slot of a frame. */
  constructor(
    share: number,
    private readonly traffic: TrafficWatch,
    { hops, slotMs }: { readonly hops: readonly number[]; readonly slotMs: number },
    private readonly longestExposureMs: number,
  ) {
    const visits = new Map<number, number>();
    for (const channel of hops) visits.set(channel, (visits.get(channel) ?? 0) + 1);
    for (const [channel, count] of visits) {
      this.earningsMs.set(channel, (PLANNED_PART * share * hops.length * slotMs) / count);
    }
  }

  /** Supposing that this visit finds the channel free. */
  allows(channel: number, exposedMs: number): boolean {
    return this.traffic.isQuiet(channel) || this.creditMs(channel) >= exposedMs;
  }

  /** `exposedMs` is 0 if nothing was sent. */
  noteFreeVisit(channel: number, exposedMs: number): void {
    const leftMs = this.traffic.isQuiet(channel) ? 0 : this.creditMs(channel) - exposedMs;
    this.creditsMs.set(channel, Math.min(leftMs, this.longestExposureMs));
  }

  /** The first channel met starts with enough for a burst and the later ones with less, so that they take turns. */
  private creditMs(channel: number): number {
    const firstMs = this.longestExposureMs * (1 - this.creditsMs.size / this.earningsMs.size);
    return (this.creditsMs.get(channel) ?? firstMs) + this.earningsMs.get(channel)!;
  }
}

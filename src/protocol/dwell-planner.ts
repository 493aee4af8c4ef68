import type { SearchMap, Span } from "./search-map.js";
import type { Silence } from "./silence.js";
import type { Track } from "./track.js";

/** Where to listen, and until when. */
export interface Dwell {
  /** Physical; undefined means all at once. */
  readonly channel: number | undefined;
  readonly untilMs: number;
  /** Bursts are also sought on the other channels that the radio passes from there. */
  readonly looksAround?: boolean;
  /** When the burst should start, once the slot edge is known. */
  readonly expectedBurstMs?: number;
  /** Slots passed over because the caller came late. */
  readonly skippedSlots: number;
}

export interface PlannedDwell extends Omit<Dwell, "skippedSlots"> {
  /** The track whose slot this is, if any. */
  readonly following?: { readonly track: Track; readonly slot: number };
  /** The slot is spent away from the track's own channel. */
  readonly probe?: boolean;
}

export interface PlannerOptions {
  readonly slotMs: number;
  readonly channelCount: number;
  readonly retuneMs: number;
  readonly acquisitionMs: number;
  readonly hearsAllChannels: boolean;
}

/** While all is well, a burst that is up to this late is still waited for. */
const PATIENCE_MS = 30;
/** When retuning as late as possible, this much is kept in hand, and lets the detector see the channel. */
const RETUNE_RESERVE_MS = 8;
const LEAST_WINDOW_MS = 8;
/** When the phase is suspect, this share of the probes goes to the other phase that fits. */
const RIVAL_SHARE = 0.75;
const PUT_OFF_SHARE = 0.1;
/** The ends of the search's dwells wander over this share of a slot. */
const SEARCH_WANDER = 0.1;
const GOLDEN_FRACTION = (Math.sqrt(5) - 1) / 2;

/** Lays dwells out in time, for a radio that is deaf while it retunes. */
export class DwellPlanner {
  /** From the end of a dwell until the next channel is heard: the radio's figure, or what we see if worse. */
  private deafMs: number;

  constructor(
    private readonly options: PlannerOptions,
    private readonly map: SearchMap,
  ) {
    this.deafMs = options.retuneMs;
  }

  noteDeafness(deafMs: number): void {
    const { retuneMs, slotMs } = this.options;
    // Longer than this is a fault or a pause, and says nothing about the next retune.
    if (deafMs > retuneMs + slotMs / 2) return;
    this.deafMs = Math.max(
      retuneMs,
      this.deafMs + (deafMs - this.deafMs) * (deafMs > this.deafMs ? 0.5 : 0.1),
    );
  }

  /** With no slot edge known. Staying on a channel loses no time to retuning, so this tends to park. */
  search(nowMs: number, gridMs: number, tuned: number | undefined): PlannedDwell {
    const { slotMs, hearsAllChannels } = this.options;
    // The ends wander, so that no sub-slot offset falls on the seam between two dwells every time.
    const untilMs = gridMs + slotMs * (1 + SEARCH_WANDER * (fraction(Math.floor(gridMs / slotMs)) - 0.5));
    if (hearsAllChannels) return { channel: undefined, untilMs };
    return {
      channel: this.map.mostPromising((channel) => this.spanOn(channel, tuned, nowMs, untilMs)),
      untilMs,
    };
  }

  /** One slot of a track. With a `silence` that gives cause, it also looks for another clock. */
  follow(nowMs: number, track: Track, tuned: number | undefined, silence?: Silence): PlannedDwell {
    const { slotMs, channelCount, acquisitionMs, hearsAllChannels } = this.options;
    const slot = track.nextSlot(nowMs);
    const expectedBurstMs = track.clock.burstMs(slot);
    const windowMs = this.windowMs(track, slot, silence?.doubtful === true);
    const soonestMs = expectedBurstMs + acquisitionMs + windowMs;
    const latestMs = Math.max(
      soonestMs,
      expectedBurstMs + slotMs - this.deafMs - windowMs - RETUNE_RESERVE_MS,
    );
    const channel = track.choose(slot) % channelCount;
    const usual = {
      channel,
      untilMs: Math.max(soonestMs, Math.min(expectedBurstMs + PATIENCE_MS, (soonestMs + latestMs) / 2)),
      expectedBurstMs,
      following: { track, slot },
    };

    if (!silence?.doubtful)
      return hearsAllChannels && !track.settled ? { ...usual, channel: undefined } : usual;
    if (hearsAllChannels) {
      const untilMs = soonestMs + ((latestMs - soonestMs) * fraction(slot)) / 2;
      return { ...usual, channel: undefined, untilMs };
    }

    const nextChannel = track.likeliestChannel(slot + 1) % channelCount;
    const heardLast = track.lastLogicalChannel % channelCount;
    // Probes that keep failing may be falling on the same places of every frame, so now and then one is put off.
    const putOff = silence.stubborn && fraction(2 * slot) < PUT_OFF_SHARE;
    if (silence.probeDue && !putOff && !(silence.heardAmbiguously && channel === heardLast)) {
      const triesRival = silence.suspectsPhase && fraction(slot) < RIVAL_SHARE;
      const rival = triesRival ? track.rivalChannel(slot) % channelCount : undefined;
      // A probe of the next slot's channel needs no retune after it.
      const probed = this.probeChannel(rival, (other) =>
        this.spanOn(other, tuned, nowMs, other === nextChannel ? latestMs + this.deafMs : latestMs),
      );
      if (probed !== undefined && probed !== channel) {
        return { ...usual, channel: probed, untilMs: latestMs, probe: true };
      }
    }

    // Retuning early or late costs the track nothing, and between them they hear every sub-slot offset.
    const late = this.map.promise(channel, { fromMs: soonestMs, untilMs: latestMs - acquisitionMs });
    const early = this.map.promise(nextChannel, {
      fromMs: soonestMs + this.deafMs,
      untilMs: latestMs + this.deafMs,
    });
    return { ...usual, untilMs: late > early && !silence.probeNext ? latestMs : soonestMs };
  }

  /** How far either side of the expected burst the radio must be listening. */
  private windowMs(track: Track, slot: number, doubtful: boolean): number {
    const { slotMs, acquisitionMs } = this.options;
    const widestMs = Math.max(0, slotMs - this.deafMs - acquisitionMs) / 2;
    // Any wider, and some offsets are heard by neither an early nor a late retune.
    const gaplessMs = Math.max(LEAST_WINDOW_MS, slotMs / 2 - this.deafMs - acquisitionMs - RETUNE_RESERVE_MS);
    const narrow = doubtful && fraction(slot) < 0.5;
    return Math.min(track.clock.windowMs(slot), widestMs, narrow ? gaplessMs : Infinity);
  }

  private probeChannel(rival: number | undefined, spanOf: (channel: number) => Span): number | undefined {
    const { outlook } = this.map;
    if (rival !== undefined && !outlook.wasLastBusy(rival)) return rival;
    return this.map.mostPromising((channel) => (outlook.wasLastBusy(channel) ? undefined : spanOf(channel)));
  }

  private spanOn(channel: number, tuned: number | undefined, nowMs: number, untilMs: number): Span {
    const { acquisitionMs } = this.options;
    const fromMs = channel === tuned ? nowMs - acquisitionMs : nowMs + this.deafMs;
    return { fromMs, untilMs: untilMs - acquisitionMs };
  }
}

/** Spread evenly over [0, 1), and never periodic. */
function fraction(index: number): number {
  return Math.abs(index * GOLDEN_FRACTION) % 1;
}

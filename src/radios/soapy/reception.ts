import type { Pointer } from "../foreign-calls.js";
import type { RadioSamples, SampleBlock } from "../radio.js";
import { SampleTimeline, USB_ARRIVAL_LIMITS } from "../sample-timeline.js";
import { soapyFault } from "./fault.js";
import { MAX_PIECE_SAMPLES, nativeLink, type Packet, statusOf } from "./link.js";
import type { Setup } from "./profile.js";
import { CLOCK_TOLERANCE_MS, followsOn, type RadioClock } from "./radio-clock.js";

interface Pending extends Packet {
  readonly number: number;
}

/** More than any driver's queue holds. */
const BUFFERED_MS = 1000;

/** Turns the host's packets into blocks: gives them their time, drops what is stale, and finds gaps. */
export class Reception {
  /** Set once the radio's stamps have been found true. Until then times come from counting samples. */
  clock: RadioClock | undefined;
  /** Losses of samples that were wanted, so far. */
  gapCount = 0;
  private readonly timeline: SampleTimeline;
  private readonly block: RadioSamples;
  private readonly samplesPerMs: number;
  private pending: Pending[] = [];
  private nextNumber = 0;
  private lastSeen: Packet | undefined;
  private lastDelivered: Pending | undefined;
  /** After an overflow a driver may hand out what it had queued, whose age nothing tells. */
  private isDraining = false;
  private staleUntilMs = -Infinity;

  constructor(
    private readonly link: Pointer,
    private readonly setup: Setup,
  ) {
    this.timeline = new SampleTimeline(setup.sampleRateHz, {
      ...USB_ARRIVAL_LIMITS,
      bufferedMs: BUFFERED_MS,
    });
    this.block = new (setup.sampleBits === 8 ? Int8Array : Int16Array)(2 * MAX_PIECE_SAMPLES);
    this.samplesPerMs = setup.sampleRateHz / 1e3;
  }

  /** Forgets all that has come. For a stream that is about to start, or whose times may have stepped. */
  restart(): void {
    this.nextNumber = statusOf(this.link).packetCount;
    this.pending = [];
    this.lastSeen = undefined;
    this.isDraining = false;
    this.timeline.forget();
  }

  /** Begins a new run of blocks, with nothing from before this time. */
  discardBefore(timeMs: number): void {
    this.staleUntilMs = timeMs;
    this.lastDelivered = undefined;
  }

  /** The packets that have come and have not been delivered. */
  collect(): readonly Packet[] {
    const { packetCount, oldestPacket } = statusOf(this.link);
    for (let number = Math.max(this.nextNumber, oldestPacket); number < packetCount; number++) {
      const packet = { number } as Pending;
      if (!nativeLink().readPacket(this.link, number, packet)) continue;
      if (this.clock === undefined) this.admitCounted(packet);
      else this.admitStamped(packet, this.clock);
      this.lastSeen = packet;
    }
    this.nextNumber = packetCount;
    return this.pending;
  }

  get hasMore(): boolean {
    return this.pending.length > 0;
  }

  /** Whether samples have been lost since the last block, which no block has said yet. */
  hasUnreadLoss(): boolean {
    this.collect();
    const [next] = this.pending;
    if (this.lastDelivered === undefined) return false;
    return next === undefined ? this.isDraining : !this.continues(this.lastDelivered, next);
  }

  takeBlock(): SampleBlock<RadioSamples> | undefined {
    this.collect();
    let [filled, startMs, afterGap, taken] = [0, 0, false, 0];
    for (const packet of this.pending) {
      const packetStartMs = this.startOf(packet);
      const skipped = Math.max(0, Math.ceil((this.staleUntilMs - packetStartMs) * this.samplesPerMs));
      const count = packet.count - skipped;
      const isAfterGap = this.lastDelivered !== undefined && !this.continues(this.lastDelivered, packet);
      if (filled > 0 && (isAfterGap || filled + count > MAX_PIECE_SAMPLES)) break;
      taken++;
      const output = this.block.subarray(2 * filled);
      if (count <= 0 || !nativeLink().copySamples(this.link, packet.number, skipped, count, output)) continue;
      if (filled === 0) [startMs, afterGap] = [packetStartMs + skipped / this.samplesPerMs, isAfterGap];
      filled += count;
      this.lastDelivered = packet;
      this.staleUntilMs = -Infinity;
    }
    this.pending.splice(0, taken);
    if (afterGap) this.gapCount++;
    return filled === 0 ? undefined : { samples: this.block.subarray(0, 2 * filled), startMs, afterGap };
  }

  private startOf({ stampMs, firstSample }: Packet): number {
    return this.clock?.hostMs(stampMs) ?? this.timeline.timeOf(firstSample);
  }

  private continues(last: Pending, packet: Pending): boolean {
    if (packet.number !== last.number + 1) return false;
    return this.clock === undefined || followsOn(last, packet, this.setup.sampleRateHz);
  }

  private admitStamped(packet: Pending, clock: RadioClock): void {
    const endMs = clock.hostMs(packet.stampMs) + packet.count / this.samplesPerMs;
    const goesOn = packet.stampMs > (this.lastSeen?.stampMs ?? -Infinity);
    if (!goesOn || endMs > packet.arrivalMs + CLOCK_TOLERANCE_MS) throw soapyFault("its clock jumped");
    this.pending.push(packet);
  }

  /** What cannot be placed in time is left out, which also marks the gap. */
  private admitCounted(packet: Pending): void {
    const sinceLastMs = packet.arrivalMs - (this.lastSeen?.arrivalMs ?? -Infinity);
    const isPaced = sinceLastMs >= packet.count / this.samplesPerMs / 2;
    if (packet.isAfterLoss || this.isDraining) {
      this.isDraining = packet.isAfterLoss || !isPaced;
      this.pending = [];
      this.timeline.forget();
      if (this.isDraining) return;
    }
    const lostMs = this.timeline.observe(packet.firstSample + packet.count, packet.arrivalMs);
    if (lostMs > 0) this.pending = [];
    else this.pending.push(packet);
  }
}

import type { Edge, Run } from "../logs/run.js";
import { Cursor } from "../logs/spool.js";

/** One transmission of a primary user. Its end is Infinity until the log has been read that far. */
export interface Transmission {
  readonly channel: number;
  readonly startMs: number;
  endMs: number;
}

const NONE: readonly Transmission[] = [];
const FORGET_EVERY_EDGES = 16;

/** The transmissions of a `pu` run around a span that moves forward, on that run's clock and channels. */
export class Truth {
  private readonly edges: Cursor<Edge>;
  private readonly byChannel: Transmission[][];
  private readonly byUser = new Map<number, Transmission>();
  private edgeCount = 0;

  constructor(private readonly run: Run) {
    this.edges = new Cursor(run.edges);
    this.byChannel = Array.from({ length: run.channelCount }, () => []);
  }

  /** Afterwards `near` holds, among others, every transmission that touches the span. */
  moveTo(fromMs: number, untilMs: number): void {
    for (
      let edge;
      (edge = this.edges.current) && (Number.isNaN(edge.endMs) ? edge.startMs : edge.endMs) <= untilMs;
      this.edges.pass()
    ) {
      const { user, channel, startMs, endMs } = edge;
      const open = this.byUser.get(user);
      const next = { channel, startMs, endMs: Number.isNaN(endMs) ? Infinity : endMs };
      if (open !== undefined) open.endMs = Number.isNaN(endMs) ? startMs : endMs;
      if (open === undefined || Number.isNaN(endMs)) this.byChannel[channel]!.push(next);
      if (Number.isNaN(endMs)) this.byUser.set(user, next);
      else this.byUser.delete(user);
      if (++this.edgeCount % FORGET_EVERY_EDGES === 0) this.forget(fromMs);
    }
    if (this.edges.current !== undefined || this.byUser.size === 0) return;
    for (const open of this.byUser.values()) open.endMs = this.run.endMs;
    this.byUser.clear();
  }

  near(channel: number): readonly Transmission[] {
    return this.byChannel[channel] ?? NONE;
  }

  /** Whether a user was on for the whole span, for a part, or not at all. */
  presence(channel: number, fromMs: number, untilMs: number): "whole" | "part" | "none" {
    let found: "part" | "none" = "none";
    for (const { startMs, endMs } of this.near(channel)) {
      if (startMs <= fromMs && endMs >= untilMs) return "whole";
      if (startMs < untilMs && endMs > fromMs) found = "part";
    }
    return found;
  }

  private forget(beforeMs: number): void {
    for (const kept of this.byChannel) {
      let count = 0;
      for (const transmission of kept) if (transmission.endMs >= beforeMs) kept[count++] = transmission;
      kept.length = count;
    }
  }
}

/** Each once, in the order in which they ended. What a cut log leaves on ends with the log. */
export function* transmissionsOf(run: Run): Iterable<Transmission> {
  const open = new Map<number, Edge>();
  for (const edge of run.edges) {
    if (Number.isNaN(edge.endMs)) open.set(edge.user, edge);
    else {
      open.delete(edge.user);
      yield edge;
    }
  }
  for (const { channel, startMs } of open.values()) yield { channel, startMs, endMs: run.endMs };
}

/** For each of the station's channels, the `pu` run's channel that lies there, or -1. Their plans may differ. */
export function matchChannels(station: Run, users: Run): number[] {
  const [ownHz, theirsHz] = [station.start.centresHz, users.start.centresHz];
  if (!ownHz || !theirsHz) return Array.from({ length: station.channelCount }, (_, channel) => channel);
  const reachHz = Math.max(station.start.widthHz ?? 0, users.start.widthHz ?? 0) / 2;
  return ownHz.map((centreHz) => theirsHz.findIndex((otherHz) => Math.abs(otherHz - centreHz) <= reachHz));
}

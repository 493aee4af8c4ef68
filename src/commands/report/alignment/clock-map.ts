import type { Run } from "../logs/run.js";

const MOST_ANCHORS = 4096;
/** One machine's two clocks stay this close to a fixed distance, with a slot's doubt about when a line was logged. */
const SAME_BOOT_MS = 2000;

/** From one run's clock to another's: straight between the instants at which both are known, level beyond. */
export class ClockMap {
  private timesMs: number[] = [];
  private offsetsMs: number[] = [];
  private spacingMs = 1000;
  private index = 0;

  static steady(offsetMs: number): ClockMap {
    const map = new ClockMap();
    map.add(0, offsetMs);
    return map;
  }

  get isEmpty(): boolean {
    return this.timesMs.length === 0;
  }

  /** In order of time. It keeps fewer as they grow many. */
  add(timeMs: number, offsetMs: number): void {
    if (Number.isNaN(timeMs + offsetMs) || timeMs < (this.timesMs.at(-1) ?? -Infinity) + this.spacingMs)
      return;
    this.timesMs.push(timeMs);
    this.offsetsMs.push(offsetMs);
    if (this.timesMs.length < MOST_ANCHORS) return;
    this.timesMs = this.timesMs.filter((_, index) => index % 2 === 0);
    this.offsetsMs = this.offsetsMs.filter((_, index) => index % 2 === 0);
    this.spacingMs = (timeMs - this.timesMs[0]!) / this.timesMs.length;
    this.index = 0;
  }

  /** Quickest for a time near the last that was asked for. */
  at(timeMs: number): number {
    const { timesMs, offsetsMs } = this;
    while (this.index > 0 && timesMs[this.index]! > timeMs) this.index--;
    while (this.index + 1 < timesMs.length && timesMs[this.index + 1]! <= timeMs) this.index++;
    const { index } = this;
    if (index + 1 === timesMs.length || timeMs <= timesMs[index]!) return timeMs + offsetsMs[index]!;
    const share = (timeMs - timesMs[index]!) / (timesMs[index + 1]! - timesMs[index]!);
    return timeMs + offsetsMs[index]! + share * (offsetsMs[index + 1]! - offsetsMs[index]!);
  }

  inverse(): ClockMap {
    const map = new ClockMap();
    map.timesMs = this.timesMs.map((timeMs, index) => timeMs + this.offsetsMs[index]!);
    map.offsetsMs = this.offsetsMs.map((offsetMs) => -offsetMs);
    return map;
  }
}

export type AlignedBy = "bursts" | "sensing" | "same machine" | "wall clock";

export interface Alignment {
  readonly map: ClockMap;
  readonly by: AlignedBy;
}

/** What the logs' own stamps say. Processes on one machine count from the same boot. */
export function alignByStamps(from: Run, to: Run): Alignment {
  const offsetMs = from.wallOffsetMs - to.wallOffsetMs || 0;
  const doubtMs = SAME_BOOT_MS + Math.max(from.start.slotMs ?? 0, to.start.slotMs ?? 0);
  const isSameBoot = from.host === to.host && Math.abs(offsetMs) < doubtMs;
  return isSameBoot
    ? { map: ClockMap.steady(0), by: "same machine" }
    : { map: ClockMap.steady(offsetMs), by: "wall clock" };
}

export function overlap(from: Run, to: Run, { map }: Alignment): boolean {
  return map.at(from.firstMs) < to.endMs && map.at(from.endMs) > to.firstMs;
}

import { counted } from "../../runtime/wording.js";
import { adviceOnLostBody } from "../../waveforms/advice.js";
import type { BurstQuality, StageCounts } from "../../waveforms/waveform.js";
import type { ReceiverEvent } from "./events.js";

/** So many failures with no success among them, and no more than the quiet time apart, are not chance. */
const FAILURES = { preambles: 6, bodies: 3, misplaced: 3 };
const QUIET_MS = 60_000;

type Trouble = keyof typeof FAILURES;

/** Says why a receiver that hears something delivers nothing, at most once a minute for each cause. */
export class Diagnosis {
  private readonly troubles = new Map<Trouble, { count: number; lastMs: number }>();
  private readonly saidMs = new Map<Trouble, number>();
  private counts: StageCounts = { detected: 0, headerValid: 0, crcValid: 0 };
  private headerCount = 0;

  constructor(private readonly emit: (event: ReceiverEvent) => void) {}

  noteDelivery(): void {
    this.troubles.clear();
  }

  noteLostBody(burst: BurstQuality, nowMs: number): void {
    this.troubles.delete("preambles");
    if (!this.isDue("bodies", 1, nowMs)) return;
    const { mode, snrDb, readableMode } = burst;
    const message = `Only the beacons arrive. ${adviceOnLostBody(burst)}`;
    this.emit({ event: "too-weak", mode, snrDb, readableMode, message });
  }

  /** A burst of ours, further from the channel that it names than two crystals explain. */
  noteMisplaced(offsetHz: number, suggestedPpm: number, nowMs: number): void {
    if (!this.isDue("misplaced", 1, nowMs)) return;
    const message =
      `Our base station is heard ${(offsetHz / 1e3).toFixed(0)} kHz from its channel, which is too far to follow. ` +
      `If this radio's crystal is the cause, set --ppm ${suggestedPpm}.`;
    this.emit({ event: "bursts-unusable", cause: "off-channel", message });
  }

  /** The demodulator's running totals, when no burst is under way. */
  noteStages(counts: StageCounts, nowMs: number): void {
    const before = this.counts;
    this.counts = counts;
    if (counts.crcValid > before.crcValid) this.troubles.delete("preambles");
    if (counts.crcValid > before.crcValid || counts.detected === before.detected) return;
    if (!this.troubles.has("preambles")) this.headerCount = 0;
    this.headerCount += counts.headerValid - before.headerValid;
    if (!this.isDue("preambles", counts.detected - before.detected, nowMs)) return;
    const preambleCount = this.troubles.get("preambles")!.count;
    const cause = 2 * this.headerCount > preambleCount ? "bodies" : "headers";
    const message =
      `Heard ${counted(preambleCount, "burst")} that could not be used: their ${cause} are damaged. ` +
      "The signal is too weak, clipped or jammed, or is of a newer format. Try another gain or a better antenna.";
    this.emit({ event: "bursts-unusable", cause, message });
  }

  private isDue(trouble: Trouble, more: number, nowMs: number): boolean {
    const known = this.troubles.get(trouble);
    const count = more + (known !== undefined && nowMs - known.lastMs < QUIET_MS ? known.count : 0);
    this.troubles.set(trouble, { count, lastMs: nowMs });
    if (count < FAILURES[trouble] || nowMs - (this.saidMs.get(trouble) ?? -Infinity) < QUIET_MS) return false;
    this.saidMs.set(trouble, nowMs);
    return true;
  }
}

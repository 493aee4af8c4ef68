import { logicalChannelAt } from "./phases.js";
import type { Observation, Strategy, StrategyContext } from "./strategy.js";
import { modulo } from "./whole-numbers.js";

/** A shift of the sequence that is used for one frame, and the paper's SB: the deliveries it brought. */
interface Trial {
  readonly shift: number;
  deliveries: number;
}

/** The receiver of the SASS paper: Phase 1, then Cases 1 to 3 of Phase 2. */
export class PaperStrategy implements Strategy {
  phase: number | undefined;

  private readonly sequence: readonly number[];
  private frame = 0;
  private current: Trial;
  /** The paper's α, and how often it delivered in that frame: twice means also in slot τ2. */
  private firstChannel: number | undefined;
  private firstChannelDeliveries = 0;
  /** Case 2 or 3: the two shifts to compare. The first wins a tie. */
  private contest: readonly [Trial, Trial] | undefined;

  constructor({ sequence, likeliestPhase = 0 }: StrategyContext) {
    this.sequence = sequence;
    this.current = { shift: likeliestPhase, deliveries: 0 };
  }

  choose(slot: number): number {
    this.endFramesBefore(slot);
    return logicalChannelAt(this.sequence, slot, this.phase ?? this.current.shift);
  }

  observe({ slot, delivered }: Observation): void {
    // A burst heard through an alias, or on a channel we did not ask for, is no meeting in the paper's sense.
    if (delivered === this.choose(slot)) {
      this.current.deliveries++;
      this.firstChannel ??= delivered;
      if (delivered === this.firstChannel) this.firstChannelDeliveries++;
    }
    this.endFramesBefore(slot + 1);
  }

  private endFramesBefore(slot: number): void {
    while (this.phase === undefined && slot >= (this.frame + 1) * this.sequence.length) {
      this.frame++;
      if (this.contest) this.continueContest(this.contest);
      else if (this.firstChannel === undefined) this.current = this.shiftedBy(1);
      else this.calibrate(this.firstChannel);
    }
  }

  private calibrate(alpha: number): void {
    const logicalCount = this.sequence.length / 2;
    if (alpha === logicalCount - 1) {
      // Case 2
      this.contest = [this.current, this.shiftedBy(logicalCount)];
      this.current = this.contest[1];
    } else if (this.firstChannelDeliveries === 2) {
      // Case 1
      this.phase = this.current.shift;
    } else {
      // Case 3. The paper's last two formulas say α - 1, against its own text and example.
      this.contest = [this.shiftedBy(alpha + 1), this.shiftedBy(-(alpha + 1))];
      this.current = this.contest[0];
    }
  }

  private continueContest([first, second]: readonly [Trial, Trial]): void {
    if (this.current === first) this.current = second;
    else this.phase = first.deliveries >= second.deliveries ? first.shift : second.shift;
  }

  private shiftedBy(slots: number): Trial {
    return { shift: modulo(this.current.shift + slots, this.sequence.length), deliveries: 0 };
  }
}

import type { BandPlan } from "../../protocol/band-plan.js";
import { hopSequence } from "../../protocol/sequence.js";
import { modulo } from "../../protocol/whole-numbers.js";
import { type Random, seededRandom } from "../../runtime/random.js";
import type { SensedChannel } from "../events.js";

/** With fewer, two phases share so many slots that neither can be told from the same one. */
const LEAST_CHANNELS = 4;
/** Networks that are started together begin this many slots apart in the sequence. */
const SLOTS_BETWEEN_NETWORKS = 3;

/**
 * Each check costs a burst. They come this many free slots apart, at random lest two stations check together.
 * Shorter slots than these count for less. A station that drifts into our phase is heard long before the two
 * send at the same instant, so checks that find nobody grow rarer.
 */
const FREE_SLOTS_TO_FIRST_CHECK = [46, 68] as const;
const FREE_SLOTS_BETWEEN_CHECKS = [56, 88] as const;
const FREE_SLOTS_AFTER_MOVE = [8, 24] as const;
const WHOLE_SLOT_MS = 200;
const MOST_STRETCH = 4;
/** So many of the last 16 slots busy are cause for a check too, though ever more rarely if it finds nobody. */
const BLOCKED_OF_16 = 12;
const FIRST_REST_SLOTS = 64;
const LONGEST_REST_SLOTS = 256;

/** Evidence from one slot. A base station in another phase is met in three slots of a frame at most. */
const EVIDENCE = { heard: 1, free: -1.5, busy: -0.25 } as const;
const EVIDENCE_TO_MOVE = 5;
/** A check goes on through this many busy slots in which nobody is heard, since it loses nothing by them. */
const BUSY_SLOTS_TO_GIVE_UP = 12;
/** Each move that follows another within this many slots is held off four times as long. */
const MOVES_REMEMBERED_SLOTS = 3000;
const FIRST_HOLD_SLOTS = 4;
const LONGEST_HOLD_SLOTS = 4096;

/**
 * Keeps a base station out of another's phase. The later of two finds every slot busy, and two that send at
 * the same instant notice nothing, so now and then a slot is spent listening for a burst's header. Only
 * headers count, which no primary user sends. A station that hears them slot after slot jumps in the sequence.
 */
export class PhaseWatch {
  /** The position in the sequence of slot 0. */
  phase: number;

  private random: Random | undefined;
  private freeSlotsToCheck = Infinity;
  private stretch = 1;
  private busyFlags: boolean[] = [];
  private restSlots = FIRST_REST_SLOTS;
  private restUntilSlot = 0;
  private holdSlots = FIRST_HOLD_SLOTS;
  private movedInSlot = -Infinity;
  private check: { evidence: number; unheardSlots: number; isFresh: boolean } | undefined;
  private readonly frameSlots: number;

  constructor(
    private readonly plan: BandPlan,
    private readonly networkId: number,
  ) {
    this.frameSlots = hopSequence(plan.centresHz.length, plan.fit).length;
    this.phase = modulo(SLOTS_BETWEEN_NETWORKS * (networkId - 1), this.frameSlots);
  }

  get isPossible(): boolean {
    return this.plan.centresHz.length >= LEAST_CHANNELS;
  }

  /** Whether the next slot is to be spent listening. */
  get isChecking(): boolean {
    return this.check !== undefined;
  }

  /** Takes in a slot in which the channel was sensed. Returns whether the phase has changed. */
  note(slot: number, { busy, energyDb }: SensedChannel, heardHeader: boolean): boolean {
    if (this.random === undefined) {
      // Two radios never hear the same noise, and on the mock air the same seed gives the same run.
      this.random = seededRandom(Math.floor(Math.abs(energyDb) * 1e9), this.networkId);
      this.freeSlotsToCheck = this.draw(FREE_SLOTS_TO_FIRST_CHECK);
    }
    this.busyFlags = [...this.busyFlags.slice(-15), busy];
    const { check } = this;
    if (check === undefined) {
      if (!busy) this.freeSlotsToCheck -= Math.min(1, this.plan.slotMs / WHOLE_SLOT_MS);
      if (this.isCheckDue(slot)) this.check = { evidence: 0, unheardSlots: 0, isFresh: false };
      return false;
    }

    check.evidence = Math.max(0, check.evidence + EVIDENCE[heardHeader ? "heard" : busy ? "busy" : "free"]);
    check.unheardSlots += Number(!heardHeader);
    if (check.evidence >= EVIDENCE_TO_MOVE) return this.move(slot);
    // One who has just been heard may have left this slot out for a check of its own.
    const isRefuted = check.evidence === 0 && !busy && !check.isFresh;
    if (!busy || heardHeader) check.isFresh = heardHeader;
    if (check.unheardSlots >= BUSY_SLOTS_TO_GIVE_UP || isRefuted) this.giveUp(slot);
    return false;
  }

  private isCheckDue(slot: number): boolean {
    const busyCount = this.busyFlags.filter(Boolean).length;
    if (busyCount < BLOCKED_OF_16 / 3) [this.restSlots, this.restUntilSlot] = [FIRST_REST_SLOTS, 0];
    if (slot < this.movedInSlot + this.holdSlots) return false;
    // Networks with neighbouring ids, in one phase, then never check in the same slot.
    if (((slot + this.phase) % this.frameSlots) % 4 !== this.networkId % 4) return false;
    return this.freeSlotsToCheck <= 0 || (busyCount >= BLOCKED_OF_16 && slot >= this.restUntilSlot);
  }

  private giveUp(slot: number): void {
    this.check = undefined;
    this.freeSlotsToCheck = this.stretch * this.draw(FREE_SLOTS_BETWEEN_CHECKS);
    this.stretch = Math.min(2 * this.stretch, MOST_STRETCH);
    this.restUntilSlot = slot + this.restSlots;
    this.restSlots = Math.min(2 * this.restSlots, LONGEST_REST_SLOTS);
  }

  /** The slot grid stays, so receivers keep their clock. One slot either way could still overlap the other's. */
  private move(slot: number): true {
    this.phase = (this.phase + this.draw([2, this.frameSlots - 2])) % this.frameSlots;
    const isSoon = slot - this.movedInSlot < this.holdSlots + MOVES_REMEMBERED_SLOTS;
    this.holdSlots = isSoon ? Math.min(4 * this.holdSlots, LONGEST_HOLD_SLOTS) : FIRST_HOLD_SLOTS;
    this.movedInSlot = slot;
    this.check = undefined;
    this.busyFlags = [];
    this.stretch = 1;
    // The new phase may be a third station's.
    this.freeSlotsToCheck = this.draw(FREE_SLOTS_AFTER_MOVE);
    return true;
  }

  private draw([lowest, highest]: readonly [number, number]): number {
    return lowest + Math.floor(this.random!() * (highest - lowest + 1));
  }
}

/** After so many bursts missed on free channels, the time between bursts is used to look around. */
const MISSES_TO_DOUBT = 2;
/** Looking around that way costs nothing, and takes two frames. Only then are slots given up for probes. */
const FRAMES_BEFORE_PROBES = 2;
/** By then probes have found any base station that their own rhythm does not hide. */
const FRAMES_UNTIL_STUBBORN = 8;
/** Probes are never adjacent, so a base station that resumes loses one burst at most. */
const LEAST_PROBE_SPACING = 3;
/** One that sends few bursts between silences is probed more rarely: it loses about one in this many. */
const BURSTS_PER_LOSS = 100;
/** One long silence may be chance; each makes the expected spell this much shorter. */
const SPELL_CUT = 3;
/** The lock is reported lost after this many misses on free channels, or frames if that is longer. */
const MISSES_TO_UNLOCK = 600;
const FRAMES_TO_UNLOCK = 8;

/** How long the base station has gone unconfirmed, and how much searching that justifies. */
export class Silence {
  /** The latest burst came amid misses, and where a wrong phase would have heard it too. */
  heardAmbiguously = false;

  private slots = 0;
  private slotsSinceDelivery = 0;
  private misses = 0;
  private missesSinceDelivery = 0;
  private slotsSinceProbe = 0;
  /** Roughly the deliveries between long silences. At first the base station is taken to be talkative. */
  private spell = BURSTS_PER_LOSS;

  constructor(private readonly frameSlots: number) {}

  get doubtful(): boolean {
    return this.misses >= MISSES_TO_DOUBT;
  }

  /** A wrong phase meets the base station once a frame, so the suspicion lapses if that stops. */
  get suspectsPhase(): boolean {
    return this.heardAmbiguously && this.slotsSinceDelivery < FRAMES_BEFORE_PROBES * this.frameSlots;
  }

  get stubborn(): boolean {
    return this.slots >= FRAMES_UNTIL_STUBBORN * this.frameSlots;
  }

  get lost(): boolean {
    return this.missesSinceDelivery >= Math.max(MISSES_TO_UNLOCK, FRAMES_TO_UNLOCK * this.frameSlots);
  }

  get probeDue(): boolean {
    return this.slotsUntilProbe <= 0;
  }

  get probeNext(): boolean {
    return this.slotsUntilProbe <= 1;
  }

  /** A slot without a delivery. `missed` if one was due and nothing accounts for its absence. */
  noteSlot(missed: boolean, probed: boolean): void {
    this.slots++;
    this.slotsSinceDelivery++;
    this.misses += Number(missed);
    this.missesSinceDelivery += Number(missed);
    this.slotsSinceProbe = probed ? 0 : this.slotsSinceProbe + 1;
  }

  noteDelivery(confirmsPhase: boolean): void {
    this.missesSinceDelivery = 0;
    this.slotsSinceDelivery = 0;
    this.heardAmbiguously = !confirmsPhase && this.doubtful;
    if (!confirmsPhase) return;
    this.spell =
      this.long && this.doubtful
        ? Math.max(1, this.spell / SPELL_CUT)
        : Math.min(this.spell + 1, BURSTS_PER_LOSS);
    this.clear();
  }

  clear(): void {
    this.slots = 0;
    this.misses = 0;
  }

  private get slotsUntilProbe(): number {
    if (!this.doubtful || !(this.long || this.suspectsPhase)) return Infinity;
    return Math.max(LEAST_PROBE_SPACING, BURSTS_PER_LOSS / this.spell) - 1 - this.slotsSinceProbe;
  }

  private get long(): boolean {
    return this.slots >= FRAMES_BEFORE_PROBES * this.frameSlots;
  }
}

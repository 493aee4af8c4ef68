/** Over less time than this, the jitter of a few blocks could pass one rate off as another. */
const LEAST_SPAN_MS = 400;
/** Of the packets within such a step, the last is kept. */
const STEP_MS = 4;

interface Arrival {
  readonly timeMs: number;
  readonly endByte: number;
}

/** Measures how fast a stream comes, although it comes in blocks that the network delays and bunches. */
export class RateMeter {
  private readonly arrivals: Arrival[] = [];

  note(timeMs: number, byteCount: number): void {
    const last = this.arrivals.at(-1);
    if (last !== undefined && Math.floor(last.timeMs / STEP_MS) === Math.floor(timeMs / STEP_MS))
      this.arrivals.pop();
    this.arrivals.push({ timeMs, endByte: (last?.endByte ?? 0) + byteCount });
  }

  /** Undefined while it is too soon to say. */
  bytesPerMs(): number | undefined {
    const [first, last] = [this.arrivals[0], this.arrivals.at(-1)];
    if (first === undefined || last === undefined || last.timeMs - first.timeMs < LEAST_SPAN_MS)
      return undefined;
    // A block can come late but never early, so the promptest at each end are the two to compare.
    const thirdMs = (last.timeMs - first.timeMs) / 3;
    const early = this.arrivals.filter(({ timeMs }) => timeMs <= first.timeMs + thirdMs);
    const late = this.arrivals.filter(({ timeMs }) => timeMs >= last.timeMs - thirdMs);
    const refined = (bytesPerMs: number): number =>
      slope(promptest(early, bytesPerMs), promptest(late, bytesPerMs));
    return refined(refined(slope(first, last)));
  }
}

function slope(from: Arrival, to: Arrival): number {
  return (to.endByte - from.endByte) / (to.timeMs - from.timeMs);
}

function promptest(arrivals: readonly Arrival[], bytesPerMs: number): Arrival {
  const lateness = ({ timeMs, endByte }: Arrival): number => timeMs - endByte / bytesPerMs;
  return arrivals.reduce((best, arrival) => (lateness(arrival) < lateness(best) ? arrival : best));
}

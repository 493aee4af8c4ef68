import { addScaled, scaled } from "./byte-strings.js";
import { inverse, multiply } from "./galois-field.js";

interface Equation {
  /** The factor of each unknown; none is zero. */
  readonly terms: Map<number, number>;
  sum: Uint8Array;
}

function subtract(target: Equation, source: Equation, factor: number): void {
  for (const [unknown, sourceFactor] of source.terms) {
    const result = (target.terms.get(unknown) ?? 0) ^ multiply(factor, sourceFactor);
    if (result === 0) target.terms.delete(unknown);
    else target.terms.set(unknown, result);
  }
  target.sum = addScaled(target.sum, source.sum, factor);
}

/** Equations over GF(256) whose unknowns are numbered byte strings, solved as they come (Gauss-Jordan). */
export class LinearSystem {
  /** By their lowest unknown, which has the factor 1 and stands in no other equation. */
  private readonly equations = new Map<number, Equation>();

  /** States that the sum of factor * unknown over `terms` is `sum`. */
  add(terms: readonly (readonly [unknown: number, factor: number])[], sum: Uint8Array): void {
    const reduced = { terms: new Map(terms.filter(([, factor]) => factor !== 0)), sum: new Uint8Array(sum) };
    for (const [unknown, factor] of [...reduced.terms]) {
      const known = this.equations.get(unknown);
      if (known !== undefined) subtract(reduced, known, factor);
    }
    if (reduced.terms.size === 0) return;

    const lowest = Math.min(...reduced.terms.keys());
    const scale = inverse(reduced.terms.get(lowest)!);
    for (const [unknown, factor] of reduced.terms) reduced.terms.set(unknown, multiply(factor, scale));
    const equation = { terms: reduced.terms, sum: scaled(reduced.sum, scale) };
    for (const other of this.equations.values()) {
      const factor = other.terms.get(lowest);
      if (factor !== undefined) subtract(other, equation, factor);
    }
    this.equations.set(lowest, equation);
  }

  valueOf(unknown: number): Uint8Array | undefined {
    const equation = this.equations.get(unknown);
    return equation?.terms.size === 1 ? equation.sum : undefined;
  }

  /** Whether further equations, all in unknowns from `firstOpen` on, could still give its value. */
  canSolve(unknown: number, firstOpen: number): boolean {
    if (unknown >= firstOpen) return true;
    const terms = this.equations.get(unknown)?.terms;
    return terms !== undefined && [...terms.keys()].every((other) => other === unknown || other >= firstOpen);
  }

  /** The lowest unknown from `first` on that leads an equation; Infinity if there is none. */
  firstKnownFrom(first: number): number {
    return Math.min(...[...this.equations.keys()].filter((unknown) => unknown >= first));
  }

  forgetBelow(first: number): void {
    for (const unknown of this.equations.keys()) if (unknown < first) this.equations.delete(unknown);
  }
}

// The evidence of `addL1InfEvidence` for column groups, from a matrix that is seen in parts. No
// column's cap is known before its last row, so the extremes of all parts come first.
import { type Accuracy, allowance, type Evidence, signOf } from "../../evidence.ts";
import { addAt } from "../../rounding.ts";
import type { Floats, Matrix } from "../../types.ts";
import { addGroup } from "../evidence.ts";

/** Each column's largest magnitude in the input, and in the candidate. Plain data. */
export interface ColumnMaxima {
  largest: Float64Array;
  caps: Float64Array;
}

/** The rest of each column's GroupFacts, and what rounding has taken from its loss. Plain data. */
export interface ColumnClipping {
  strays: Float64Array;
  losses: Float64Array;
  lost: Float64Array;
  clipped: Float64Array;
}

export function emptyMaxima(cols: number): ColumnMaxima {
  return { largest: new Float64Array(cols), caps: new Float64Array(cols) };
}

export function updateMaxima({ largest, caps }: ColumnMaxima, input: Matrix, x: Floats): void {
  const { data: b, rows, cols } = input;
  for (let row = 0, at = 0; row < rows; row++) {
    for (let col = 0; col < cols; col++, at++) {
      if (Math.abs(b[at]) > largest[col]) largest[col] = Math.abs(b[at]);
      if (Math.abs(x[at]) > caps[col]) caps[col] = Math.abs(x[at]);
    }
  }
}

export class ColumnEvidence {
  readonly facts: ColumnClipping;
  readonly #extremes: ColumnMaxima;
  readonly #allowed: Float64Array;

  constructor(extremes: ColumnMaxima, accuracy: Accuracy) {
    const zeros = (): Float64Array => new Float64Array(extremes.caps.length);
    this.facts = { strays: zeros(), losses: zeros(), lost: zeros(), clipped: zeros() };
    this.#extremes = extremes;
    this.#allowed = extremes.largest.map((largest) => allowance(accuracy, largest));
  }

  add({ data: b, rows, cols }: Matrix, x: Floats): void {
    const { strays, losses, lost, clipped } = this.facts;
    const { caps } = this.#extremes;
    const allowed = this.#allowed;
    for (let row = 0, at = 0; row < rows; row++) {
      for (let col = 0; col < cols; col++, at++) {
        const over = Math.abs(b[at]) - caps[col], excess = (over + Math.abs(over)) / 2;
        const error = Math.abs(b[at] - signOf(b[at]) * excess - x[at]);
        if (error > strays[col]) strays[col] = error;
        addAt(losses, lost, col, excess);
        clipped[col] += Number(over >= -allowed[col]);
      }
    }
  }

  merge(other: ColumnClipping): void {
    const { strays, losses, lost, clipped } = this.facts;
    for (let col = 0; col < strays.length; col++) {
      strays[col] = Math.max(strays[col], other.strays[col]);
      addAt(losses, lost, col, other.losses[col] + other.lost[col]);
      clipped[col] += other.clipped[col];
    }
  }

  /** Returns how many columns are not zero. */
  addTo(evidence: Evidence): number {
    const { strays, losses, lost, clipped } = this.facts;
    let live = 0;
    for (const [col, cap] of this.#extremes.caps.entries()) {
      const largest = this.#extremes.largest[col];
      const loss = losses[col] + lost[col];
      const facts = { largest, cap, stray: strays[col], loss, clipped: clipped[col] };
      addGroup(evidence, facts, this.#allowed[col], col);
      live += Number(cap > 0);
    }
    return live;
  }
}

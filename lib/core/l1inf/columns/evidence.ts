// The checks of ../evidence.ts for column groups, on a matrix that is seen in parts. A column's cap
// is not known before its last row, so a first pass finds the maxima and a second checks.
import { type Accuracy, allowance, type Evidence } from "../../evidence.ts";
import { addAt, signOf } from "../../rounding.ts";
import type { Floats, Matrix } from "../../types.ts";
import { addGroup } from "../evidence.ts";

/** Each column's largest magnitude in the input, and in the candidate. Plain data. */
export interface ColumnMaxima {
  largest: Float64Array;
  caps: Float64Array;
}

/** The other fields of each column's `GroupClipping`. `lost` is the rounding of `removals`. */
export interface ColumnClipping {
  deviations: Float64Array;
  removals: Float64Array;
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
  readonly #maxima: ColumnMaxima;
  readonly #allowed: Float64Array;

  constructor(maxima: ColumnMaxima, accuracy: Accuracy) {
    const zeros = (): Float64Array => new Float64Array(maxima.caps.length);
    this.facts = { deviations: zeros(), removals: zeros(), lost: zeros(), clipped: zeros() };
    this.#maxima = maxima;
    this.#allowed = maxima.largest.map((largest) => allowance(accuracy, largest));
  }

  add({ data: b, rows, cols }: Matrix, x: Floats): void {
    const { deviations, removals, lost, clipped } = this.facts;
    const { caps } = this.#maxima;
    const allowed = this.#allowed;
    for (let row = 0, at = 0; row < rows; row++) {
      for (let col = 0; col < cols; col++, at++) {
        const over = Math.abs(b[at]) - caps[col], excess = (over + Math.abs(over)) / 2;
        const error = Math.abs(b[at] - signOf(b[at]) * excess - x[at]);
        if (error > deviations[col]) deviations[col] = error;
        addAt(removals, lost, col, excess);
        clipped[col] += Number(over >= -allowed[col]);
      }
    }
  }

  merge(other: ColumnClipping): void {
    const { deviations, removals, lost, clipped } = this.facts;
    for (let col = 0; col < deviations.length; col++) {
      deviations[col] = Math.max(deviations[col], other.deviations[col]);
      addAt(removals, lost, col, other.removals[col] + other.lost[col]);
      clipped[col] += other.clipped[col];
    }
  }

  /** Adds every column to the evidence, and returns how many are not zero. */
  addTo(evidence: Evidence): number {
    const { deviations, removals, lost, clipped } = this.facts;
    let live = 0;
    for (const [col, cap] of this.#maxima.caps.entries()) {
      const largest = this.#maxima.largest[col], allowed = this.#allowed[col];
      const deviation = deviations[col], removed = removals[col] + lost[col];
      addGroup(evidence, { largest, cap, deviation, removed, clipped: clipped[col], allowed }, col);
      live += Number(cap > 0);
    }
    return live;
  }
}

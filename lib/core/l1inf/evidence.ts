import { type Accuracy, allowance, type Evidence, signOf } from "../evidence.ts";
import type { Floats, Matrix } from "../types.ts";

/**
 * Adds rows to the evidence for the ℓ1,∞ ball. Each row of `x` must be its row of `b` clipped to a
 * cap; what a live row has lost is then the multiplier, and a zeroed row's sum is at most that.
 * All values are finite. `numberOf` gives the number by which a row is reported. Returns how many rows are not zero.
 */
export function addL1InfEvidence(
  evidence: Evidence,
  { data: b, rows, cols }: Matrix,
  x: Floats,
  accuracy: Accuracy,
  numberOf: (row: number) => number = (row) => row,
): number {
  let live = 0;
  for (let row = 0; row < rows; row++) {
    const from = row * cols, to = from + cols, number = numberOf(row);
    let largest = 0, cap = 0;
    for (let at = from; at < to; at++) {
      // A maximum seldom rises, so a branch is several times as fast as Math.max.
      if (Math.abs(b[at]) > largest) largest = Math.abs(b[at]);
      if (Math.abs(x[at]) > cap) cap = Math.abs(x[at]);
    }
    const allowed = allowance(accuracy, largest);
    let stray = 0, loss = 0, clipped = 0;
    for (let at = from; at < to; at++) {
      const over = Math.abs(b[at]) - cap, excess = (over + Math.abs(over)) / 2;
      const error = Math.abs(b[at] - signOf(b[at]) * excess - x[at]);
      if (error > stray) stray = error;
      loss += excess;
      clipped += Number(over >= -allowed);
    }
    addGroup(evidence, { largest, cap, stray, loss, clipped }, allowed, number);
    live += Number(cap > 0);
  }
  return live;
}

/** What a candidate did to one group. */
export interface GroupFacts {
  /** The largest magnitude before, and after. */
  largest: number;
  cap: number;
  /** How far the group is from its input clipped to that cap. */
  stray: number;
  /** What clipping took in all, and from how many entries. */
  loss: number;
  clipped: number;
}

/** Adds a group whose entries may each be off by `allowed`. */
export function addGroup(
  evidence: Evidence,
  { largest, cap, stray, loss, clipped }: GroupFacts,
  allowed: number,
  number: number,
): void {
  const error = Math.max(stray, cap - largest);
  evidence.check(error, allowed, number, "is not its input clipped to one cap");
  evidence.atLeast(loss - clipped * allowed, number);
  if (cap > allowed) evidence.atMost(loss + clipped * allowed, number);
  evidence.inputNorm.add(largest);
  evidence.norm.add(cap);
  evidence.normSlack += allowed;
}

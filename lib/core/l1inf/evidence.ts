import { type Accuracy, allowance, type Evidence } from "../evidence.ts";
import { signOf } from "../rounding.ts";
import type { Floats, Matrix } from "../types.ts";

/**
 * Adds rows to the evidence for the ℓ1,∞ ball, and returns how many are not zero. Each row of the
 * candidate `x` must be its input clipped to a cap. Clipping must have removed the multiplier, or
 * at most that from a zeroed row. Values must be finite. `numberOf` numbers rows for messages.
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
    let deviation = 0, removed = 0, clipped = 0;
    for (let at = from; at < to; at++) {
      const over = Math.abs(b[at]) - cap, excess = (over + Math.abs(over)) / 2;
      const error = Math.abs(b[at] - signOf(b[at]) * excess - x[at]);
      if (error > deviation) deviation = error;
      removed += excess;
      clipped += Number(over >= -allowed);
    }
    addGroup(evidence, { largest, cap, deviation, removed, clipped, allowed }, number);
    live += Number(cap > 0);
  }
  return live;
}

/** How a candidate clipped one group. */
export interface GroupClipping {
  /** The group's largest magnitude in the input, and in the candidate. */
  largest: number;
  cap: number;
  /** How far the group is from its input clipped to that cap. */
  deviation: number;
  /** The total that clipping removed, and from how many entries. */
  removed: number;
  clipped: number;
  /** How far rounding may have moved each entry. */
  allowed: number;
}

export function addGroup(evidence: Evidence, group: GroupClipping, number: number): void {
  const { largest, cap, deviation, removed, clipped, allowed } = group;
  const error = Math.max(deviation, cap - largest);
  evidence.check(error, allowed, number, "is not its input clipped to one cap");
  evidence.atLeast(removed - clipped * allowed, number);
  if (cap > allowed) evidence.atMost(removed + clipped * allowed, number);
  evidence.inputNorm.add(largest);
  evidence.norm.add(cap);
  evidence.normSlack += allowed;
}

import { type Accuracy, allowance, Evidence } from "../evidence.ts";
import type { RowSorter } from "../kernel_types.ts";
import { kernelsFor } from "../kernels.ts";
import { signOf, weightedSum } from "../rounding.ts";
import type { Floats, Matrix } from "../types.ts";

/**
 * Adds the blocks of tied `levels`, which are the candidate's values, sorted and signed as its
 * input is, and then a 0. Returns whether they never rise. The bounds on the multiplier seldom
 * move, so each is tested by a product before it costs a division.
 */
function addBlocks(
  evidence: Evidence,
  { magnitudes, columns }: RowSorter,
  levels: Float64Array,
  count: number,
  weights: Float64Array,
  allowed: number,
): boolean {
  let removed = 0, weight = 0, slack = 0, least = 0, most = Infinity, ordered = true;
  for (let rank = 0; rank < count; rank++) {
    const at = columns[rank], drop = levels[rank] - levels[rank + 1];
    if (drop < 0) {
      evidence.check(-drop, 2 * allowed, at, "breaks the order or the signs of the input");
      ordered = false;
    }
    removed += magnitudes[rank] - levels[rank];
    weight += weights[rank];
    slack += allowed;
    if (weight === 0) {
      evidence.check(Math.abs(removed), slack, at, "has changed with no weight on it");
    } else if (removed - slack > least * weight) {
      evidence.atLeast(least = (removed - slack) / weight, at);
    }
    if (drop > 2 * allowed) {
      if (removed + slack < most * weight) evidence.atMost(most = (removed + slack) / weight, at);
      removed = weight = slack = 0;
    }
  }
  return ordered;
}

/**
 * Yields the evidence for the OWL ball of each row of the candidate `x`. A row must keep the order
 * and the signs of its input. Each block of tied values must have shrunk by the multiplier times
 * its weight, and no leading part of a block by more than that.
 */
export function* owlEvidence(
  matrix: Matrix,
  x: Floats,
  weights: Float64Array,
  accuracy: Accuracy,
): Generator<Evidence> {
  const { data: b, rows, cols } = matrix;
  const sorter = kernelsFor(cols).sorter(matrix);
  const { magnitudes, columns } = sorter;
  const totalWeight = weights.reduce((sum, weight) => sum + weight, 0);
  const levels = new Float64Array(cols + 1);

  function evidenceOf(row: number): Evidence {
    const evidence = new Evidence();
    const start = row * cols;
    const count = sorter.sort(row);
    const allowed = count ? allowance(accuracy, magnitudes[0]) : 0;
    for (let at = 0; count < cols && at < cols; at++) {
      const error = Math.abs(x[start + at]) * Number(b[start + at] === 0);
      evidence.check(error, allowed, at, "is not zero, though its input is");
    }
    for (let rank = 0; rank < count; rank++) {
      levels[rank] = x[start + columns[rank]] * signOf(b[start + columns[rank]]);
    }
    levels[count] = 0;
    const ordered = addBlocks(evidence, sorter, levels, count, weights, allowed);
    // A candidate that breaks its input's order is sorted again, so that its norm is right.
    const sorted = ordered
      ? levels
      : Float64Array.from(x.subarray(start, start + cols), Math.abs).sort().reverse();
    evidence.inputNorm.add(weightedSum(weights, magnitudes, count));
    evidence.norm.add(weightedSum(weights, sorted, ordered ? count : cols));
    evidence.normSlack = allowed * totalWeight;
    return evidence;
  }

  for (let row = 0; row < rows; row++) yield evidenceOf(row);
}

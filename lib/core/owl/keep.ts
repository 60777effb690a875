// Projects onto the largest OWL ball that leaves at most K non-zeros. z is the sorted magnitudes.
import { clearUnmarked } from "../select/cut.ts";
import { BY_STEP } from "../constants.ts";
import type { RowTotals } from "../kernel_types.ts";
import { kernelsFor } from "../kernels.ts";
import { Sum } from "../rounding.ts";
import type { Matrix } from "../types.ts";
import { shrinkOwl } from "./shrink.ts";

/** The largest Σz / Σw over the runs that begin at `first`, and end at `rank` or beyond. */
function steepestRun(z: Float64Array, w: Float64Array, first: number, rank: number): number {
  const mass = new Sum(), weight = new Sum();
  let steepest = 0;
  for (let k = first; k < z.length; k++) {
    mass.add(z[k]);
    weight.add(w[k]);
    if (k >= rank) steepest = Math.max(steepest, mass.value / weight.value);
  }
  return steepest;
}

/** The start of the run that ends before `rank` and has the least Σ(z - multiplier·w). */
function weakestStart(z: Float64Array, w: Float64Array, rank: number, multiplier: number): number {
  let start = rank, least = 0, left = 0;
  for (let j = rank - 1; j >= 0; j--) {
    left += z[j] - multiplier * w[j];
    if (left > least) continue;
    least = left;
    start = j;
  }
  return start;
}

/**
 * For each row, `steps` has the least multiplier that leaves at most `keep` (K) non-zeros, and
 * `floors` the largest magnitude that it zeroes. That multiplier is min over j ≤ K + 1 of max over
 * k ≥ K + 1 of (zⱼ + … + zₖ) / (wⱼ + … + wₖ). Dinkelbach's method finds it: each j gives a
 * multiplier, which gives a better j, until none is better.
 */
export function multipliersToKeep(
  matrix: Matrix,
  weights: Float64Array,
  keep: number,
): { steps: Float64Array; floors: Float64Array } {
  const { magnitudes, sort } = kernelsFor(matrix.cols).sorter(matrix);
  const steps = new Float64Array(matrix.rows), floors = new Float64Array(matrix.rows);
  for (let row = 0; row < matrix.rows; row++) {
    const z = magnitudes.subarray(0, sort(row));
    if (z.length <= keep) continue;
    // Only the first weight is sure not to be 0.
    let start = weights[keep] > 0 ? keep : 0;
    let step = steepestRun(z, weights, start, keep);
    for (;;) {
      const next = weakestStart(z, weights, keep, step);
      const lower = next === start ? step : steepestRun(z, weights, next, keep);
      if (lower <= step) start = next;
      if (!(lower < step)) break;
      step = lower;
    }
    steps[row] = step;
    floors[row] = z[start];
  }
  return { steps, floors };
}

/** Projects each row, in place, onto its largest such ball. `multiplier` is the last row's. */
export function shrinkToKeep(
  matrix: Matrix,
  weights: Float64Array,
  keep: number,
): RowTotals & { multiplier: number } {
  const { data, rows, cols } = matrix;
  const { steps, floors } = multipliersToKeep(matrix, weights, keep);
  const marks = new Uint8Array(data.length);
  for (let row = 0, at = 0; row < rows; row++) {
    for (const end = at + cols; at < end; at++) {
      marks[at] = Number(Math.abs(data[at]) > floors[row] || steps[row] === 0);
    }
  }
  const totals = shrinkOwl(matrix, weights, { by: BY_STEP, values: steps }, data);
  // Rounding may leave the block that has just reached 0 slightly above it, so it is cleared.
  const left = clearUnmarked(data, marks);
  return left > 0 ? totals : { ...totals, outputNorm: 0 };
}

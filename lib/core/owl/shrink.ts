import { BY_RADIUS, BY_STEP } from "../constants.ts";
import type { RowTotals, ShrinkAmounts } from "../kernel_types.ts";
import { kernelsFor } from "../kernels.ts";
import { moreauComplement } from "../moreau.ts";
import type { Floats, Matrix } from "../types.ts";

/**
 * The OWL projection or prox of each row, into `out`; with `dual`, the prox of the dual norm. The
 * arguments must have been checked. `multiplier` is the last row's.
 */
export function shrinkOwl(
  matrix: Matrix,
  weights: Float64Array,
  amounts: ShrinkAmounts,
  out: Floats,
  dual = false,
): RowTotals & { multiplier: number } {
  const { shrinkRows } = kernelsFor(matrix.cols);
  if (!dual) return shrinkRows(matrix, weights, amounts, out);
  const radii = { ...amounts, by: amounts.by === BY_STEP ? BY_RADIUS : amounts.by };
  return moreauComplement(matrix.data, out, (into) => shrinkRows(matrix, weights, radii, into));
}

/** The largest norm of a row, which a projection onto an infinite radius finds unchanged. */
export function largestOwlNorm(matrix: Matrix, weights: Float64Array): number {
  const unbounded = { by: BY_RADIUS, values: Float64Array.of(Infinity) };
  return shrinkOwl(matrix, weights, unbounded, matrix.data).inputNorm;
}

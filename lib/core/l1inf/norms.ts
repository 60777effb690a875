import { checkMatrix } from "../checks.ts";
import { sumOf } from "../rounding.ts";
import type { Matrix } from "../types.ts";
import { RowWindows } from "./row_windows.ts";

/** The ℓ1,∞ norm, its dual, and each row's largest magnitude, from one pass. */
export function l1InfNorms(
  matrix: Matrix,
): { norm: number; dualNorm: number; maxima: Float64Array } {
  checkMatrix(matrix);
  return RowWindows.lend(matrix, ({ record, maxima }) => {
    const dualNorm = record(0, matrix.rows, Infinity, 0);
    return { norm: sumOf(maxima), dualNorm, maxima };
  });
}

/**
 * The ℓ1,∞ norm: the sum over rows of each row's largest magnitude.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { l1InfNorm } from "@normball/normball/core";
 *
 * assert.equal(l1InfNorm({ data: Float64Array.of(1, -5, 4, 3), rows: 2, cols: 2 }), 5 + 4);
 * ```
 */
export function l1InfNorm(matrix: Matrix): number {
  return l1InfNorms(matrix).norm;
}

/**
 * The dual of the ℓ1,∞ norm: the largest sum of magnitudes in one row.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { l1InfDualNorm } from "@normball/normball/core";
 *
 * assert.equal(l1InfDualNorm({ data: Float64Array.of(1, -5, 4, 3), rows: 2, cols: 2 }), 4 + 3);
 * ```
 */
export function l1InfDualNorm(matrix: Matrix): number {
  return l1InfNorms(matrix).dualNorm;
}

import { checkMatrix } from "../checks.ts";
import { sumOf } from "../rounding.ts";
import type { Matrix } from "../types.ts";
import { RowWindows } from "./row_windows.ts";

/** The ℓ1,∞ norm and its dual, from one pass. */
export function l1InfNorms(matrix: Matrix): { norm: number; dualNorm: number } {
  checkMatrix(matrix);
  const windows = new RowWindows(matrix);
  const dualNorm = windows.record(0, matrix.rows, Infinity, 0);
  return { norm: sumOf(windows.maxima), dualNorm };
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

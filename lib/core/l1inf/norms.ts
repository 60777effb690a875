import { checkMatrix } from "../checks.ts";
import { Sum } from "../rounding.ts";
import type { Matrix } from "../types.ts";
import { RowReader } from "./row_reader.ts";

/** The ℓ1,∞ norm and its dual, from one pass. */
export function l1InfNorms(matrix: Matrix): { norm: number; dualNorm: number } {
  checkMatrix(matrix);
  const reader = new RowReader(matrix), norm = new Sum();
  let dualNorm = 0;
  for (let row = 0; row < matrix.rows; row++) {
    reader.open(row);
    norm.add(reader.largest);
    dualNorm = Math.max(dualNorm, reader.sum);
  }
  return { norm: norm.value, dualNorm };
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

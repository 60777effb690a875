import { checkRadius } from "../checks.ts";
import { BOUNDARY } from "../constants.ts";
import type { Floats, FloatsOf, Matrix, ProjectionFacts } from "../types.ts";
import { type L1InfOptions, onGroups } from "./groups.ts";

/** The result of {@linkcode projectL1Inf}. */
export interface L1InfProjection<T extends Floats = Floats> extends Matrix<T>, ProjectionFacts {
  /** The largest magnitude left in each group; 0 for a group that is all zeros. */
  caps: Float64Array;
}

/**
 * The nearest matrix in the ℓ1,∞ ball, `Σ over rows of the row's largest magnitude ≤ radius`.
 *
 * Each row is clipped to a cap of its own, and weak rows become all zeros. The rows share one
 * budget, so projecting parts of a matrix separately gives a different answer.
 *
 * @param matrix The matrix to project.
 * @param radius The size of the ball.
 * @param options Where to put the result, and whether the groups are rows or columns.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { projectL1Inf } from "@normball/normball/core";
 *
 * const matrix = { data: Float64Array.of(5, -1, 4, -4, 1, 0.5), rows: 3, cols: 2 };
 * const { data, caps } = projectL1Inf(matrix, 6);
 * assert.deepEqual([...data], [3, -1, 3, -3, 0, 0]);
 * assert.deepEqual([...caps], [3, 3, 0]);
 * ```
 */
export function projectL1Inf<T extends Floats>(
  matrix: Matrix<T>,
  radius: number,
  options: L1InfOptions<FloatsOf<T>> = {},
): L1InfProjection<FloatsOf<T>> {
  checkRadius(radius);
  return onGroups(matrix, options, ({ findCaps, clip }, out) => {
    const { caps, inputNorm, multiplier, iterations } = findCaps(matrix, radius);
    if (inputNorm > radius * BOUNDARY) clip(matrix, caps, out);
    else if (out !== matrix.data) out.set(matrix.data);
    return { caps, inputNorm, multiplier, iterations };
  });
}

import { checkRadius } from "../checks.ts";
import { BY_RADIUS } from "../constants.ts";
import type { Floats, FloatsOf, Matrix, ProjectionFacts, Vector } from "../types.ts";
import type { GroupOwlOptions } from "./arguments.ts";
import { shrinkGroups } from "./shrink.ts";

/** The result of {@linkcode projectGroupOwl}. */
export interface GroupOwlProjection<T extends Floats = Floats> extends Matrix<T>, ProjectionFacts {
  /** The Euclidean length left in each group, before rounding; 0 for a group that is all zeros. */
  lengths: Float64Array;
}

/**
 * The nearest matrix in the group OWL ball,
 * `Σ weights[i] · (the i-th largest Euclidean length of a row) ≤ radius`.
 *
 * Each row is scaled as a whole, so it keeps its direction. Weak rows become all zeros, and rows of
 * similar length get the same length. With equal weights the norm is ℓ2,1, that of the group lasso.
 *
 * @param matrix The matrix to project.
 * @param weights One for each group: not rising, not negative, and the first positive.
 * @param radius The size of the ball.
 * @param options Where to put the result, and whether the groups are rows or columns.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { projectGroupOwl } from "@normball/normball/core";
 *
 * const matrix = { data: Float64Array.of(6, -8, 0, 8, 1, 2), rows: 3, cols: 2 };
 * const { data, lengths } = projectGroupOwl(matrix, [1, 1, 1], 8);
 * assert.deepEqual([...data], [3, -4, 0, 3, 0, 0]);
 * assert.deepEqual([...lengths], [5, 3, 0]);
 * ```
 */
export function projectGroupOwl<T extends Floats>(
  matrix: Matrix<T>,
  weights: Vector,
  radius: number,
  options: GroupOwlOptions<FloatsOf<T>> = {},
): GroupOwlProjection<FloatsOf<T>> {
  checkRadius(radius);
  return shrinkGroups(matrix, weights, { by: BY_RADIUS, amount: radius }, options);
}

import { checkRadius } from "../checks.ts";
import { BY_RADIUS, BY_STEP } from "../constants.ts";
import type { Floats, FloatsOf, Matrix, Vector } from "../types.ts";
import type { GroupOwlOptions } from "./arguments.ts";
import { shrinkGroups } from "./shrink.ts";

/**
 * The proximal operator of the group OWL norm: the `Z` that minimizes
 * `½‖Z − matrix‖² + step · groupOwlNorm(Z)`. With equal weights, each row loses the same length.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { proxGroupOwl } from "@normball/normball/core";
 *
 * const matrix = { data: Float64Array.of(6, -8, 1, 1), rows: 2, cols: 2 };
 * assert.deepEqual([...proxGroupOwl(matrix, [1, 1], 5).data], [3, -4, 0, 0]);
 * ```
 */
export function proxGroupOwl<T extends Floats>(
  matrix: Matrix<T>,
  weights: Vector,
  step: number,
  options: GroupOwlOptions<FloatsOf<T>> = {},
): Matrix<FloatsOf<T>> {
  checkRadius(step, "The step");
  const { data, rows, cols } = shrinkGroups(
    matrix,
    weights,
    { by: BY_STEP, amount: step },
    options,
  );
  return { data, rows, cols };
}

/**
 * The proximal operator of the dual norm: the `Z` that minimizes
 * `½‖Z − matrix‖² + step · groupOwlDualNorm(Z)`. It is the matrix less its projection onto the
 * group OWL ball of radius `step`.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { proxGroupOwlDual } from "@normball/normball/core";
 *
 * const matrix = { data: Float64Array.of(6, -8, 1, 1), rows: 2, cols: 2 };
 * assert.deepEqual([...proxGroupOwlDual(matrix, [1, 1], 5).data], [3, -4, 1, 1]);
 * ```
 */
export function proxGroupOwlDual<T extends Floats>(
  matrix: Matrix<T>,
  weights: Vector,
  step: number,
  options: GroupOwlOptions<FloatsOf<T>> = {},
): Matrix<FloatsOf<T>> {
  checkRadius(step, "The step");
  const removal = { by: BY_RADIUS, amount: step, dual: true };
  const { data, rows, cols } = shrinkGroups(matrix, weights, removal, options);
  return { data, rows, cols };
}

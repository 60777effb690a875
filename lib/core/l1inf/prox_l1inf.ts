import { checkRadius } from "../checks.ts";
import { moreauComplement } from "../moreau.ts";
import type { Floats, FloatsOf, Matrix } from "../types.ts";
import { type L1InfOptions, onGroups } from "./groups.ts";

/**
 * The proximal operator of the ℓ1,∞ norm: the `Z` that minimizes
 * `½‖Z − matrix‖² + step · l1InfNorm(Z)`. Each row is clipped until it has lost `step` in all.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { proxL1Inf } from "@normball/normball/core";
 *
 * const matrix = { data: Float64Array.of(5, -4, 1, 1), rows: 2, cols: 2 };
 * assert.deepEqual([...proxL1Inf(matrix, 3).data], [3, -3, 0, 0]);
 * ```
 */
export function proxL1Inf<T extends Floats>(
  matrix: Matrix<T>,
  step: number,
  options: L1InfOptions<FloatsOf<T>> = {},
): Matrix<FloatsOf<T>> {
  checkRadius(step, "The step");
  return onGroups(matrix, options, ({ capsAt, clip }, out) => {
    clip(matrix, capsAt(matrix, step), out);
    return {};
  });
}

/**
 * The proximal operator of the dual norm: the `Z` that minimizes
 * `½‖Z − matrix‖² + step · l1InfDualNorm(Z)`. It is the matrix less its projection onto the ℓ1,∞
 * ball of radius `step`.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { proxL1InfDual } from "@normball/normball/core";
 *
 * const matrix = { data: Float64Array.of(5, -4, 1, 1), rows: 2, cols: 2 };
 * assert.deepEqual([...proxL1InfDual(matrix, 3).data], [2, -1, 1, 1]);
 * ```
 */
export function proxL1InfDual<T extends Floats>(
  matrix: Matrix<T>,
  step: number,
  options: L1InfOptions<FloatsOf<T>> = {},
): Matrix<FloatsOf<T>> {
  checkRadius(step, "The step");
  return onGroups(matrix, options, ({ findCaps, clip }, out) => {
    const { caps } = findCaps(matrix, step);
    moreauComplement(matrix.data, out, (into) => clip(matrix, caps, into));
    return {};
  });
}

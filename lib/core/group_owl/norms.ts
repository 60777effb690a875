import type { GroupOptions } from "../groups.ts";
import { owlDualNorm, owlNorm } from "../owl/norms.ts";
import type { Matrix, Vector } from "../types.ts";
import { checkGroups } from "./arguments.ts";
import { groupLengths } from "./lengths.ts";

/**
 * The group OWL norm: the OWL norm of the Euclidean lengths of the rows, or of the columns.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { groupOwlNorm } from "@normball/normball/core";
 *
 * const matrix = { data: Float64Array.of(0, 1, 3, -4), rows: 2, cols: 2 };
 * assert.equal(groupOwlNorm(matrix, [3, 2]), 3 * 5 + 2 * 1);
 * ```
 */
export function groupOwlNorm(matrix: Matrix, weights: Vector, options: GroupOptions = {}): number {
  const checked = checkGroups(matrix, weights, options);
  return owlNorm(groupLengths(matrix, checked.columns), checked.weights);
}

/**
 * The dual of the group OWL norm: the dual OWL norm of the groups' lengths. With weights of 1, it is
 * the largest length.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { groupOwlDualNorm } from "@normball/normball/core";
 *
 * const matrix = { data: Float64Array.of(0, 1, 3, -4), rows: 2, cols: 2 };
 * assert.equal(groupOwlDualNorm(matrix, [1, 1]), 5);
 * ```
 */
export function groupOwlDualNorm(
  matrix: Matrix,
  weights: Vector,
  options: GroupOptions = {},
): number {
  const checked = checkGroups(matrix, weights, options);
  return owlDualNorm(groupLengths(matrix, checked.columns), checked.weights);
}

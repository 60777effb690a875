import { asRow, toFloats } from "../checks.ts";
import { kernelsFor } from "../kernels.ts";
import { Sum, weightedSum } from "../rounding.ts";
import type { Floats, Vector } from "../types.ts";
import { checkAnyWeights, checkWeights } from "./check_weights.ts";

/** The non-zero magnitudes, largest first; valid until the next kernel runs. */
function sortedMagnitudes(x: Floats): Float64Array {
  const { magnitudes, sort } = kernelsFor(x.length).sorter(asRow(x));
  return magnitudes.subarray(0, sort(0));
}

/**
 * The ordered weighted ℓ1 norm, `Σ weights[i] · (i-th largest magnitude)`.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { owlNorm } from "@normball/normball/core";
 *
 * assert.equal(owlNorm([1, -3, 2], [3, 2, 1]), 3 * 3 + 2 * 2 + 1 * 1);
 * ```
 */
export function owlNorm(x: Vector, weights: Vector): number {
  const values = toFloats(x, "x");
  return weightedSum(checkWeights(weights, values.length), sortedMagnitudes(values));
}

/**
 * The dual of the OWL norm: the largest, over k, of the sum of the k largest magnitudes divided by
 * the sum of the first k weights.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { owlDualNorm } from "@normball/normball/core";
 *
 * assert.equal(owlDualNorm([3, -3], [2, 1]), (3 + 3) / (2 + 1));
 * ```
 */
export function owlDualNorm(x: Vector, weights: Vector): number {
  const values = toFloats(x, "x");
  const checked = checkWeights(weights, values.length);
  const magnitudes = sortedMagnitudes(values), mass = new Sum(), weight = new Sum();
  let largest = 0;
  for (let i = 0; i < magnitudes.length; i++) {
    mass.add(magnitudes[i]);
    weight.add(checked[i]);
    largest = Math.max(largest, mass.value / weight.value);
  }
  return largest;
}

/**
 * `Σ weights[i] · (i-th largest magnitude)`, for any weights that are not negative. With weights that
 * rise, such as those of SMAP, it is not convex, so it is no norm and has no ball to project onto.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { weightedSortedL1 } from "@normball/normball/core";
 *
 * assert.equal(weightedSortedL1([1, -3, 2], [0, 1, 2]), 0 * 3 + 1 * 2 + 2 * 1);
 * ```
 */
export function weightedSortedL1(x: Vector, weights: Vector): number {
  const values = toFloats(x, "x");
  return weightedSum(checkAnyWeights(weights, values.length), sortedMagnitudes(values));
}

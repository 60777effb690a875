import { asRow, checkRadius, outputFor, toFloats } from "../checks.ts";
import { BY_STEP } from "../constants.ts";
import type { Floats, FloatsOf, OutputOptions, Vector } from "../types.ts";
import { checkWeights } from "./check_weights.ts";
import { shrinkOwl } from "./shrink.ts";

/** The result of {@linkcode proxOwl} and {@linkcode proxOwlDual}. */
export interface OwlProx<T extends Floats = Floats> {
  /** The resulting vector. */
  data: T;
  /** The OWL norm of the input. */
  inputNorm: number;
}

function prox<T extends Floats>(
  x: T,
  weights: Vector,
  step: number,
  options: OutputOptions,
  dual: boolean,
): OwlProx<T> {
  const checked = checkWeights(weights, x.length);
  checkRadius(step, "The step");
  const data = outputFor(x, options), steps = { by: BY_STEP, values: Float64Array.of(step) };
  const { inputNorm } = shrinkOwl(asRow(x), checked, steps, data, dual);
  return { data, inputNorm };
}

/**
 * The proximal operator of the OWL norm: the `z` that minimizes `½‖z − x‖² + step · owlNorm(z)`.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { proxOwl } from "@normball/normball/core";
 *
 * assert.deepEqual([...proxOwl([5, -4, 0.5], [3, 1, 1], 1).data], [2.5, -2.5, 0]);
 * ```
 */
export function proxOwl<T extends Vector>(
  x: T,
  weights: Vector,
  step: number,
  options: OutputOptions<FloatsOf<T>> = {},
): OwlProx<FloatsOf<T>> {
  return prox(toFloats(x, "x"), weights, step, options, false);
}

/**
 * The proximal operator of the dual norm: the `z` that minimizes
 * `½‖z − x‖² + step · owlDualNorm(z)`. It is `x` less its projection onto the OWL ball of radius `step`.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { proxOwlDual } from "@normball/normball/core";
 *
 * assert.deepEqual([...proxOwlDual([5, -1], [1, 1], 2).data], [3, -1]);
 * ```
 */
export function proxOwlDual<T extends Vector>(
  x: T,
  weights: Vector,
  step: number,
  options: OutputOptions<FloatsOf<T>> = {},
): OwlProx<FloatsOf<T>> {
  return prox(toFloats(x, "x"), weights, step, options, true);
}

import { asRow, checkRadius, outputFor, toFloats } from "../checks.ts";
import { BY_RADIUS } from "../constants.ts";
import type { Floats, FloatsOf, OutputOptions, ProjectionFacts, Vector } from "../types.ts";
import { checkWeights } from "./check_weights.ts";
import { shrinkOwl } from "./shrink.ts";

/** The result of {@linkcode projectOwl}. */
export interface OwlProjection<T extends Floats = Floats> extends ProjectionFacts {
  /** The projected vector. */
  data: T;
}

/**
 * The nearest point to `x` in the ordered weighted ℓ1 (OWL) ball,
 * `Σ weights[i] · (i-th largest magnitude) ≤ radius`.
 *
 * Small entries become 0, and entries of similar magnitude become equal.
 *
 * @param x The vector to project.
 * @param weights One for each entry: not rising, not negative, and the first positive.
 * @param radius The size of the ball.
 * @param options Where to put the result.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { projectOwl } from "@normball/normball/core";
 *
 * const { data } = projectOwl([8, -6, 4, 2], [4, 3, 2, 1], 30);
 * assert.deepEqual([...data], [4, -3, 2, 1]);
 * ```
 */
export function projectOwl<T extends Vector>(
  x: T,
  weights: Vector,
  radius: number,
  options: OutputOptions<FloatsOf<T>> = {},
): OwlProjection<FloatsOf<T>> {
  const input = toFloats(x, "x");
  const checked = checkWeights(weights, input.length);
  checkRadius(radius);
  const data = outputFor(input, options);
  const radii = { by: BY_RADIUS, values: Float64Array.of(radius) };
  const { inputNorm, multiplier, iterations } = shrinkOwl(asRow(input), checked, radii, data);
  return { data, inputNorm, multiplier, iterations };
}

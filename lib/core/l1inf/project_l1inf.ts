import { checkRadius } from "../checks.ts";
import { BOUNDARY } from "../constants.ts";
import { ArgumentError } from "../errors.ts";
import type { Floats, FloatsOf, Matrix, ProjectionFacts } from "../types.ts";
import { type L1InfOptions, onGroups } from "./groups.ts";

/** Options of {@linkcode projectL1Inf}. */
export interface L1InfProjectionOptions<T extends Floats = Floats> extends L1InfOptions<T> {
  /**
   * The result for a similar matrix, such as the last step's in a training loop. The search begins
   * at its multiplier, which changes the time taken and, beyond rounding, nothing else.
   */
  start?: Pick<ProjectionFacts, "multiplier">;
}

function multiplierOf(start: L1InfProjectionOptions["start"]): number {
  if (start === undefined) return 0;
  if (Number.isFinite(start?.multiplier) && start.multiplier >= 0) return start.multiplier;
  throw new ArgumentError(
    "INVALID_OPTION",
    "start has no multiplier of 0 or more. Give an earlier result of projectL1Inf, or leave it out.",
  );
}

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
 * @param options Where to put the result, whether the groups are rows or columns, and where to start.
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
  options: L1InfProjectionOptions<FloatsOf<T>> = {},
): L1InfProjection<FloatsOf<T>> {
  checkRadius(radius);
  return onGroups(matrix, options, ({ findCaps, clip }, out) => {
    const start = multiplierOf(options.start);
    const { caps, inputNorm, multiplier, iterations } = findCaps(matrix, radius, start);
    if (inputNorm > radius * BOUNDARY) clip(matrix, caps, out);
    else if (out !== matrix.data) out.set(matrix.data);
    return { caps, inputNorm, multiplier, iterations };
  }, ["out", "groups", "start"]);
}

import { checkMatrix, checkRadius, outputFor, toFloats } from "../checks.ts";
import { BY_RADIUS } from "../constants.ts";
import { ArgumentError } from "../errors.ts";
import type { RowTotals } from "../kernel_types.ts";
import type { Floats, FloatsOf, Matrix, OutputOptions, Vector } from "../types.ts";
import { checkWeights } from "./check_weights.ts";
import { shrinkOwl } from "./shrink.ts";

/** The result of {@linkcode projectOwlRows}. */
export interface OwlRowsProjection<T extends Floats = Floats> extends Matrix<T>, RowTotals {}

/**
 * Projects each row of a matrix onto the OWL ball, as {@linkcode projectOwl} does for one.
 *
 * Rows are written as they are done, so after an error in one, `out` may hold those before it.
 *
 * @param matrix The rows to project.
 * @param weights One for each column: not rising, not negative, and the first positive.
 * @param radius The size of the ball: one number, or one for each row.
 * @param options Where to put the result.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { projectOwlRows } from "@normball/normball/core";
 *
 * const matrix = { data: Float32Array.of(4, -2, 1, 0), rows: 2, cols: 2 };
 * const { data, changedRows } = projectOwlRows(matrix, [1, 1], 4);
 * assert.deepEqual([...data], [3, -1, 1, 0]);
 * assert.equal(changedRows, 1);
 * ```
 */
export function projectOwlRows<T extends Floats>(
  matrix: Matrix<T>,
  weights: Vector,
  radius: number | Vector,
  options: OutputOptions<FloatsOf<T>> = {},
): OwlRowsProjection<FloatsOf<T>> {
  checkMatrix(matrix);
  const { rows, cols } = matrix;
  const checked = checkWeights(weights, cols);
  const radii = { by: BY_RADIUS, values: checkRadii(radius, rows) };
  const data = outputFor(matrix.data as Floats as FloatsOf<T>, options);
  const { multiplier: _, ...totals } = shrinkOwl(matrix, checked, radii, data);
  return { data, rows, cols, ...totals };
}

function checkRadii(radius: number | Vector, rows: number): Floats {
  if (typeof radius !== "object") {
    checkRadius(radius);
    return Float64Array.of(radius);
  }
  const radii = toFloats(radius, "radius");
  if (radii.length !== rows) {
    throw new ArgumentError(
      "INVALID_SHAPE",
      `There are ${radii.length} radii for ${rows} rows. Give one number, or one for each row.`,
    );
  }
  const wrong = radii.findIndex((value) => !(value >= 0));
  if (wrong >= 0) checkRadius(radii[wrong], `The radius of row ${wrong}`);
  return radii;
}

import { checkMatrix, checkRadius, notFinite, outputFor } from "../checks.ts";
import { BOUNDARY } from "../constants.ts";
import { ArgumentError, DataError } from "../errors.ts";
import { transpose } from "../transpose.ts";
import type { Floats, FloatsOf, Matrix, OutputOptions, ProjectionFacts } from "../types.ts";
import { clipRows } from "./clip_rows.ts";
import { type Caps, findCaps } from "./find_caps.ts";

/** Options of {@linkcode projectL1Inf}. */
export interface L1InfOptions<T extends Floats = Floats> extends OutputOptions<T> {
  /**
   * What shares a cap, and so is zeroed as a whole.
   *
   * @default "rows"
   */
  groups?: "rows" | "columns";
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
  checkMatrix(matrix);
  checkRadius(radius);
  const { groups = "rows" } = options;
  if (groups !== "rows" && groups !== "columns") {
    throw new ArgumentError("INVALID_OPTION", `groups is "${groups}"; give "rows" or "columns".`);
  }
  const data = outputFor(matrix.data as Floats as FloatsOf<T>, options.out);
  const { rows, cols } = matrix, project = groups === "rows" ? projectRows : projectColumns;
  try {
    const { caps, inputNorm, multiplier, iterations } = project(matrix, radius, data);
    return { data, rows, cols, caps, inputNorm, multiplier, iterations };
  } catch (error) {
    // Name the place in the caller's matrix, not in a sample or the transpose.
    throw error instanceof DataError ? notFinite(matrix) : error;
  }
}

function projectRows(matrix: Matrix, radius: number, out: Floats): Caps {
  const found = findCaps(matrix, radius);
  if (found.inputNorm > radius * BOUNDARY) clipRows(matrix, found.caps, out);
  else if (out !== matrix.data) out.set(matrix.data);
  return found;
}

function projectColumns(matrix: Matrix, radius: number, out: Floats): Caps {
  const flipped = transpose(matrix), found = projectRows(flipped, radius, flipped.data);
  transpose(flipped, out);
  return found;
}

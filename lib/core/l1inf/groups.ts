import { checkMatrix, notFinite, outputFor } from "../checks.ts";
import { DataError } from "../errors.ts";
import { byColumns, type GroupOptions } from "../groups.ts";
import type { Floats, FloatsOf, Matrix, OutputOptions } from "../types.ts";
import { clipColumns, clipRows } from "./clip.ts";
import { columnCapsAt, findColumnCaps } from "./columns/find_column_caps.ts";
import { capsAt, findCaps } from "./find_caps.ts";

/** Options of the ℓ1,∞ operators. */
export interface L1InfOptions<T extends Floats = Floats> extends OutputOptions<T>, GroupOptions {}

/** The functions that the operators are built from, for row groups and for column groups. */
const ROWS = { findCaps, capsAt, clip: clipRows };
const COLUMNS: typeof ROWS = { findCaps: findColumnCaps, capsAt: columnCapsAt, clip: clipColumns };

/** Checks the arguments, and applies an operator to whichever groups are asked for. */
export function onGroups<T extends Floats, Facts>(
  matrix: Matrix<T>,
  options: L1InfOptions<FloatsOf<T>>,
  operator: (grouping: typeof ROWS, out: Floats) => Facts,
  known = ["out", "groups"],
): Matrix<FloatsOf<T>> & Facts {
  checkMatrix(matrix);
  const { rows, cols } = matrix;
  const data = outputFor(matrix.data as Floats as FloatsOf<T>, options, known);
  const grouping = byColumns({ groups: options.groups }) ? COLUMNS : ROWS;
  try {
    return { data, rows, cols, ...operator(grouping, data) };
  } catch (error) {
    // The error may have come from a sample, so find the place again in the caller's matrix.
    throw error instanceof DataError ? notFinite(matrix) : error;
  }
}

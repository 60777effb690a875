import { checkKeys, checkMatrix, notFinite, outputFor } from "../checks.ts";
import { ArgumentError, DataError } from "../errors.ts";
import { transpose } from "../transpose.ts";
import type { Floats, FloatsOf, Matrix, OutputOptions } from "../types.ts";

/** Which way the ℓ1,∞ norm groups a matrix. */
export interface GroupOptions {
  /**
   * What shares a cap, and so is zeroed as a whole.
   *
   * @default "rows"
   */
  groups?: "rows" | "columns";
}

/** Options of the ℓ1,∞ operators. */
export interface L1InfOptions<T extends Floats = Floats> extends OutputOptions<T>, GroupOptions {}

export function byColumns(options: GroupOptions): boolean {
  checkKeys(options, ["groups"]);
  const { groups = "rows" } = options;
  if (groups === "rows" || groups === "columns") return groups === "columns";
  throw new ArgumentError("INVALID_OPTION", `groups is "${groups}"; give "rows" or "columns".`);
}

/** Checks the arguments, and applies an operator on rows to whichever groups are asked for. */
export function onGroups<T extends Floats, Facts>(
  matrix: Matrix<T>,
  options: L1InfOptions<FloatsOf<T>>,
  operator: (groups: Matrix, out: Floats) => Facts,
): Matrix<FloatsOf<T>> & Facts {
  checkMatrix(matrix);
  const { rows, cols } = matrix,
    data = outputFor(matrix.data as Floats as FloatsOf<T>, options, ["out", "groups"]);
  const flipped = byColumns({ groups: options.groups }) ? transpose<Floats>(matrix) : undefined;
  try {
    const facts = operator(flipped ?? matrix, flipped?.data ?? data);
    if (flipped) transpose(flipped, data);
    return { data, rows, cols, ...facts };
  } catch (error) {
    // Name the place in the caller's matrix, not in a sample or the transpose.
    throw error instanceof DataError ? notFinite(matrix) : error;
  }
}

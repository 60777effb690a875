// Slow, obvious twins of the group OWL operators, for groups that are rows. They share no code with lib/.
import type { Floats, Matrix } from "../../lib/core/mod.ts";
import type { Ball } from "./promise.ts";
import * as reference from "./reference.ts";

export type Groups = "rows" | "columns";

/** The matrix with its groups as rows. */
export const asRows = (matrix: Matrix, groups: Groups): Matrix =>
  groups === "rows" ? matrix : reference.transposed(matrix);

export function lengthsOf(matrix: Matrix): Float64Array {
  return Float64Array.from(reference.rowsOf(matrix), (row) => {
    const unit = reference.largest(row) || 1;
    return unit * Math.sqrt(reference.sum(Array.from(row, (value) => (value / unit) ** 2)));
  });
}

export function groupOwlBall({ rows, cols }: Matrix, weights: ArrayLike<number>): Ball {
  const lengths = (data: Floats) => lengthsOf({ data, rows, cols });
  return {
    norm: (data) => reference.owlNorm(lengths(data), weights),
    dualNorm: (data) => reference.owlDualNorm(lengths(data), weights),
  };
}

/** The rows, scaled to the lengths that `shrink` makes of theirs. */
export function withLengths(
  matrix: Matrix,
  shrink: (lengths: Float64Array) => Float64Array,
): Float64Array {
  const before = lengthsOf(matrix), after = shrink(before);
  return Float64Array.from(matrix.data, (value, at) => {
    const row = Math.floor(at / matrix.cols);
    return value && value / before[row] * after[row];
  });
}

export const projectGroupOwl = (matrix: Matrix, weights: ArrayLike<number>, radius: number) =>
  withLengths(matrix, (lengths) => reference.projectOwl(lengths, weights, radius));

export const proxGroupOwl = (matrix: Matrix, weights: ArrayLike<number>, step: number) =>
  withLengths(matrix, (lengths) => reference.proxOwl(lengths, weights, step));

/** The prox at the least step that leaves at most `keep` rows, found by bisection. */
export function keepGroups(matrix: Matrix, weights: ArrayLike<number>, keep: number): Float64Array {
  return withLengths(matrix, (lengths) => {
    let low = 0, high = 2 * reference.owlDualNorm(lengths, weights);
    for (let turn = 0; turn < 70; turn++) {
      const middle = (low + high) / 2;
      const live = reference.proxOwl(lengths, weights, middle).filter((level) => level > 0).length;
      if (live > keep) low = middle;
      else high = middle;
    }
    return reference.proxOwl(lengths, weights, high);
  });
}

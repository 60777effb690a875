// The operators that put OWL's results into a chunk's matrix.
import type { Norms, Operator } from "../../containers/operation.ts";
import { BY_RADIUS, BY_RATIO, BY_STEP } from "../../core/constants.ts";
import { roundToHalfPrecision } from "../../core/half.ts";
import type { ShrinkAmounts } from "../../core/kernel_types.ts";
import { kernelsFor } from "../../core/kernels.ts";
import { shrinkToKeep } from "../../core/owl/keep.ts";
import { largestOwlNorm, shrinkOwl } from "../../core/owl/shrink.ts";
import type { Floats, Matrix } from "../../core/types.ts";
import type { PassInput } from "../../engine/execute/pass.ts";
import { radiiOf } from "../../table/radius_column.ts";
import { isDual, keptCount, type Size } from "../problem.ts";

function amountsOf(size: Size, radii?: Float64Array): ShrinkAmounts {
  if (size.by === "step") return { by: BY_STEP, values: Float64Array.of(size.step) };
  if (size.by === "ratio") return { by: BY_RATIO, values: Float64Array.of(size.ratio) };
  return { by: BY_RADIUS, values: size.by === "radius" ? Float64Array.of(size.radius) : radii! };
}

/** Shrinks each row in place. `radii` are the rows' own, and `multiplier` is the last row's. */
export function shrinkRows(
  matrix: Matrix,
  weights: Float64Array,
  size: Size,
  radii?: Float64Array,
): Norms & { multiplier: number } {
  if (size.by === "keep") return shrinkToKeep(matrix, weights, keptCount(size.keep, matrix.cols));
  return shrinkOwl(matrix, weights, amountsOf(size, radii), matrix.data, isDual(size));
}

/** The distinct magnitudes other than 0 in each row, summed over the rows. */
export function countDistinct(matrix: Matrix): number {
  const { magnitudes, sort } = kernelsFor(matrix.cols).sorter(matrix);
  let distinct = 0;
  for (let row = 0; row < matrix.rows; row++) {
    for (let rank = 0, count = sort(row); rank < count; rank++) {
      distinct += Number(rank === 0 || magnitudes[rank] < magnitudes[rank - 1]);
    }
  }
  return distinct;
}

interface RowShrinking {
  weights: Float64Array;
  size: Size;
  countsDistinct?: boolean;
}

export function shrinkEachRow(
  { names }: Pick<PassInput, "names">,
  request: RowShrinking,
): Operator {
  const { weights, size, countsDistinct } = request;
  return (chunk, halfRounding) => {
    const { matrix } = chunk;
    const radii = size.by === "column" ? radiiOf(chunk, size.column, names) : undefined;
    const { inputNorm, outputNorm } = shrinkRows(matrix, weights, size, radii);
    if (halfRounding) roundToHalfPrecision(matrix, halfRounding);
    return {
      inputNorm,
      outputNorm: halfRounding ? largestOwlNorm(matrix, weights) : outputNorm,
      distinct: countsDistinct ? countDistinct(matrix) : undefined,
    };
  };
}

/** Puts in a partition's results, which were computed with the whole matrix in memory. */
export function putValues(_: unknown, values: Floats): Operator {
  let from = 0;
  return ({ matrix }, halfRounding) => {
    matrix.data.set(values.subarray(from, from + matrix.data.length));
    from += matrix.data.length;
    if (halfRounding) roundToHalfPrecision(matrix, halfRounding);
    return {};
  };
}

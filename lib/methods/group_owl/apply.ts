// The operators that scale a chunk's groups in place.
import type { Operator } from "../../containers/operation.ts";
import { groupLengths } from "../../core/group_owl/lengths.ts";
import { factorFor, scaleGroups } from "../../core/group_owl/scale.ts";
import { roundToHalfPrecision } from "../../core/half.ts";
import { sumOf } from "../../core/rounding.ts";

/** Scales the rows of one partition. Without factors, its values stay bit for bit. */
export function scaleEachRow(_: unknown, factors: Float64Array | null): Operator {
  let first = 0;
  return ({ matrix }, halfRounding) => {
    if (factors) scaleGroups(matrix, factors.subarray(first), false, matrix.data);
    first += matrix.rows;
    if (halfRounding) roundToHalfPrecision(matrix, halfRounding);
    return {};
  };
}

/** Like `scaleEachRow`, with a factor for each column. */
export function scaleEachColumn(_: unknown, factors: Float64Array | null): Operator {
  return ({ matrix }, halfRounding) => {
    if (factors) scaleGroups(matrix, factors, true, matrix.data);
    if (halfRounding) roundToHalfPrecision(matrix, halfRounding);
    return {};
  };
}

export interface Shortening {
  multiplier: number;
  /** The weight of every row. */
  weight: number;
  /** Leaves what shortening would remove. */
  dual: boolean;
}

/** Takes the multiplier times the weight from each row's length, or all of a shorter row. */
export function shortenEachRow(_: unknown, { multiplier, weight, dual }: Shortening): Operator {
  const threshold = multiplier * weight;
  return ({ matrix }, halfRounding) => {
    const lengths = groupLengths(matrix, false);
    const shrunk = new Float64Array(matrix.rows), factors = new Float64Array(matrix.rows);
    for (let row = 0; row < matrix.rows; row++) {
      const removed = Math.min(lengths[row], threshold);
      shrunk[row] = dual ? removed : lengths[row] - removed;
      factors[row] = factorFor(lengths[row], shrunk[row]);
    }
    if (dual || threshold > 0) scaleGroups(matrix, factors, false, matrix.data);
    if (halfRounding) roundToHalfPrecision(matrix, halfRounding);
    const stored = halfRounding ? groupLengths(matrix, false) : shrunk;
    return { inputNorm: weight * sumOf(lengths), outputNorm: weight * sumOf(stored) };
  };
}

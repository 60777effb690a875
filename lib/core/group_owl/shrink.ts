import { asRow, checkMatrix, outputFor } from "../checks.ts";
import { shrinkOwl } from "../owl/shrink.ts";
import { Scratch } from "../scratch.ts";
import type { Floats, FloatsOf, Matrix, ProjectionFacts, Vector } from "../types.ts";
import { checkGroups, type GroupOwlOptions } from "./arguments.ts";
import { groupLengths } from "./lengths.ts";
import { factorFor, scaleGroups } from "./scale.ts";

const lengthSpace = new Scratch(Float64Array);

/**
 * Checks the arguments, applies an OWL operator to the groups' lengths, and scales each group to its
 * new length. `by` is BY_RADIUS or BY_STEP. With `dual`, the result is what that takes away.
 */
export function shrinkGroups<T extends Floats>(
  matrix: Matrix<T>,
  givenWeights: Vector,
  { by, amount, dual = false }: { by: number; amount: number; dual?: boolean },
  options: GroupOwlOptions<FloatsOf<T>>,
): Matrix<FloatsOf<T>> & ProjectionFacts & { lengths: Float64Array } {
  checkMatrix(matrix);
  const { rows, cols } = matrix;
  const data = outputFor(matrix.data as Floats as FloatsOf<T>, options, ["out", "groups"]);
  const { columns, weights } = checkGroups(matrix, givenWeights, { groups: options.groups });
  const lengths = new Float64Array(weights.length);
  const before = groupLengths(
    matrix,
    columns,
    lengthSpace.take(lengths.length).subarray(0, lengths.length),
  );
  const amounts = { by, values: Float64Array.of(amount) };
  const found = shrinkOwl(asRow(before), weights, amounts, lengths, dual);
  const { inputNorm, multiplier, iterations, changedRows } = found;
  if (changedRows > 0 || dual) {
    const factors = before;
    for (let group = 0; group < factors.length; group++) {
      factors[group] = factorFor(before[group], lengths[group]);
    }
    scaleGroups(matrix, factors, columns, data);
  } else if (data !== matrix.data as Floats) data.set(matrix.data);
  return { data, rows, cols, lengths, inputNorm, multiplier, iterations };
}

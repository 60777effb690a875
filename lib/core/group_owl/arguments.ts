import { checkMatrix } from "../checks.ts";
import { byColumns, type GroupOptions } from "../groups.ts";
import { checkWeights } from "../owl/check_weights.ts";
import type { Floats, Matrix, OutputOptions, Vector } from "../types.ts";

/** Options of the group OWL operators. */
export interface GroupOwlOptions<T extends Floats = Floats>
  extends OutputOptions<T>, GroupOptions {}

/** Checks a matrix, and that it has a weight for each group. Tells whether the groups are columns. */
export function checkGroups(
  matrix: Matrix,
  weights: Vector,
  options: GroupOptions,
): { columns: boolean; weights: Float64Array } {
  checkMatrix(matrix);
  const columns = byColumns(options);
  return {
    columns,
    weights: checkWeights(weights, columns ? matrix.cols : matrix.rows, columns ? "column" : "row"),
  };
}

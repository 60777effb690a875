import { isInside, Sum } from "../rounding.ts";
import type { Floats, Matrix } from "../types.ts";
import { OwlSolver } from "./solver.ts";

/** The size of each row's ball. */
export interface Radii {
  /** One radius for all rows, or one for each. */
  values: Floats;
  /** Whether they are shares of each row's own norm. */
  relative: boolean;
}

/** Totals over the rows of a row-wise projection. */
export interface RowTotals {
  /** The sum of the rows' norms before. */
  inputNorm: number;
  /** The sum of the rows' norms after. */
  outputNorm: number;
  /** Newton steps, over all rows. */
  iterations: number;
  /** How many rows were outside their ball. */
  changedRows: number;
}

/**
 * Projects every row into `out`. The arguments must have been checked. `multiplier` is the last
 * row's, which is of use when there is one row.
 */
export function projectEachRow(
  matrix: Matrix,
  weights: Float64Array,
  { values, relative }: Radii,
  out: Floats,
): RowTotals & { multiplier: number } {
  const { data, rows, cols } = matrix;
  const solver = new OwlSolver(matrix, weights);
  const inputNorm = new Sum(), outputNorm = new Sum();
  let iterations = 0, changedRows = 0;
  // Rows inside their ball are copied in runs; `pending` is where the current run began.
  let pending = 0;
  const copyUpTo = (row: number): void => {
    if (pending < row) out.set(data.subarray(pending * cols, row * cols), pending * cols);
    pending = row + 1;
  };
  for (let row = 0; row < rows; row++) {
    solver.open(row);
    const norm = solver.inputNorm, given = values[values.length > 1 ? row : 0];
    const radius = relative ? given * norm : given;
    inputNorm.add(norm);
    if (isInside(norm, radius)) {
      outputNorm.add(norm);
      continue;
    }
    copyUpTo(row);
    solver.project(radius);
    solver.write(out);
    outputNorm.add(solver.outputNorm);
    iterations += solver.iterations;
    changedRows++;
  }
  copyUpTo(rows);
  return {
    inputNorm: inputNorm.value,
    outputNorm: outputNorm.value,
    iterations,
    changedRows,
    multiplier: solver.multiplier,
  };
}

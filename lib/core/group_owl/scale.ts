import { kernelsFor } from "../kernels.ts";
import { LONG_ROW, scalarGroupKernels } from "../scalar/groups.ts";
import type { Floats, Matrix } from "../types.ts";

/** A smaller factor has lost digits, and might lift a result out of its ball. It counts as 0. */
const LEAST_FACTOR = 2 ** -1022;

/** The factor that takes a group from one length to a smaller one. A group of zeros gets 0. */
export function factorFor(length: number, shrunk: number): number {
  const factor = shrunk / (length || 1);
  return factor > 1 ? 1 : factor * Number(factor >= LEAST_FACTOR);
}

/** Multiplies each row or column by its factor, into `out`. Float32 is rounded toward zero. */
export function scaleGroups(
  matrix: Matrix,
  factors: Float64Array,
  columns: boolean,
  out: Floats,
): void {
  // Into another array, a plain loop reads and writes at once. On float64, which needs no rounding,
  // that measures faster than copying tiles into WebAssembly's memory and out again, but for the
  // columns of short rows.
  const direct = out !== matrix.data && out instanceof Float64Array &&
    (!columns || matrix.cols >= LONG_ROW);
  const { scaleRows, scaleColumns } = direct ? scalarGroupKernels : kernelsFor(matrix.cols);
  (columns ? scaleColumns : scaleRows)(matrix, factors, out);
}

// The Euclidean lengths of a matrix's rows or columns. Squares overflow and vanish long before the
// values do, so a group whose squares are out of range is summed again, scaled by a power of two.
import { notFinite, tooLargeToSum } from "../checks.ts";
import { LEAST_SAFE_SQUARE, SQUARE_RESCALE } from "../constants.ts";
import { kernelsFor } from "../kernels.ts";
import { addAt } from "../rounding.ts";
import { LONG_ROW, scalarGroupKernels } from "../scalar/groups.ts";
import type { Matrix } from "../types.ts";

/** What tiny, ordinary and huge values are multiplied by before they are squared. */
const SCALES = [SQUARE_RESCALE, 1, 1 / SQUARE_RESCALE];

/** So many float64 values are not in cache, and a plain loop sums them faster than tiles are copied. */
const DIRECT_FROM = 1 << 22;

/** The index in SCALES that suits values with this sum of squares. */
function rangeOf(squares: number): number {
  return squares < LEAST_SAFE_SQUARE ? 0 : squares < 1 / LEAST_SAFE_SQUARE ? 1 : 2;
}

/** Tells `take` each column's sum of squares, and the index in SCALES that it was found at. */
function sumColumns(
  matrix: Matrix,
  take: (col: number, squares: number, range: number) => void,
): void {
  const float32 = matrix.data instanceof Float32Array;
  const direct = !float32 && matrix.cols >= LONG_ROW && matrix.data.length >= DIRECT_FROM;
  const { columnSquares } = direct ? scalarGroupKernels : kernelsFor(matrix.cols);
  const unscaled = columnSquares(matrix, 1), sums = [undefined, unscaled, undefined];
  for (let col = 0; col < matrix.cols; col++) {
    // The square of any float32 is well within the range of float64.
    const range = float32 ? 1 : rangeOf(unscaled[col]);
    take(col, (sums[range] ??= columnSquares(matrix, SCALES[range]))[col], range);
  }
}

/** The length of each row, or of each column. Throws if a value is not finite. */
export function groupLengths(
  matrix: Matrix,
  columns: boolean,
  lengths: Float64Array = new Float64Array(columns ? matrix.cols : matrix.rows),
): Float64Array {
  if (!columns) kernelsFor(matrix.cols).rowLengths(matrix, lengths);
  else sumColumns(matrix, (col, sum, range) => lengths[col] = Math.sqrt(sum) / SCALES[range]);
  for (let group = 0; group < lengths.length; group++) {
    if (!(lengths[group] < Infinity)) throw notFinite(matrix);
  }
  return lengths;
}

/** The lengths of columns that come in parts, with an error that does not grow with their number. */
export class ColumnLengths {
  /** For each column, a compensated sum of squares at each of the SCALES. */
  readonly #sums: Float64Array;
  readonly #lost: Float64Array;

  constructor(cols: number) {
    this.#sums = new Float64Array(SCALES.length * cols);
    this.#lost = new Float64Array(SCALES.length * cols);
  }

  /** Adds some rows, whose values must be finite. */
  add(matrix: Matrix): void {
    sumColumns(matrix, (col, squares, range) => {
      addAt(this.#sums, this.#lost, SCALES.length * col + range, squares);
    });
  }

  /** What has been added, as plain data that another instance can `merge`. */
  summary(): Float64Array {
    return this.#sums.map((sum, at) => sum + this.#lost[at]);
  }

  merge(summary: Float64Array): void {
    for (let at = 0; at < summary.length; at++) addAt(this.#sums, this.#lost, at, summary[at]);
  }

  /** Throws if a length is beyond float64. */
  lengths(): Float64Array {
    const parts = this.summary().map((sum, at) => Math.sqrt(sum) / SCALES[at % SCALES.length]);
    const lengths = new Float64Array(parts.length / SCALES.length).map((_, col) =>
      Math.hypot(parts[3 * col], parts[3 * col + 1], parts[3 * col + 2])
    );
    if (!lengths.every(Number.isFinite)) throw tooLargeToSum();
    return lengths;
  }
}

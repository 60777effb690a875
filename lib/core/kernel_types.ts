import type { MatrixView } from "./matrix_view.ts";
import type { Floats, Matrix } from "./types.ts";
import type { ValueKernels } from "./value_kernels.ts";

/** Sorts one row at a time. All sorters share its two arrays, which the next kernel overwrites. */
export interface RowSorter {
  /** The non-zero magnitudes of the row last sorted, largest first. */
  magnitudes: Float64Array;
  /** The column that each magnitude came from. */
  columns: Uint32Array;
  /** Sorts a row and returns its count of non-zeros. Throws if a value is not finite. */
  sort(row: number): number;
}

/** How far an OWL operator shrinks each row. */
export interface ShrinkAmounts {
  /** BY_RADIUS or BY_RATIO (of the row's own norm) to project, BY_STEP for the prox. */
  by: number;
  /** One number for all rows, or one for each. */
  values: Floats;
}

/** Totals over the rows of a row-wise operator. */
export interface RowTotals {
  /** The largest norm of a row of the input. */
  inputNorm: number;
  /** The largest norm of a row of the result. */
  outputNorm: number;
  /** Newton steps, over all rows. */
  iterations: number;
  /** How many rows were changed. */
  changedRows: number;
}

/** The arrays that hold the rows' windows; see l1inf/row_windows.ts. */
export interface WindowStore {
  /** RECORD numbers for each row. */
  records: Float64Array;
  /** Each row has `room` places here for its band: the magnitudes inside its window. */
  bands: Float64Array;
  room: number;
  /** Each row's largest magnitude. */
  maxima: Float64Array;
}

/**
 * Reads `count` rows from `first` on, and sets their windows to hold the caps of all multipliers
 * within about `slack` of `multiplier`. If `chosen` lists rows, in rising order, then `first` and
 * `count` refer to that list. Returns the largest row sum. Throws if a value is not finite.
 *
 * A row's sum depends on that row alone, and with no slack so does its window.
 */
export type Recorder = (
  first: number,
  count: number,
  multiplier: number,
  slack: number,
  chosen?: Uint32Array,
) => number;

/** The arrays that hold the columns' counts and sums; see l1inf/columns/collector.ts. */
export interface ColumnStore {
  /** COLUMN_FIELDS arrays, with a number for each column. A field that is not wanted is empty. */
  fields: Float64Array[];
  /** A column's window is listed for as long as it holds at most this many magnitudes. */
  room: number;
  /** Takes pairs: a column less `first`, and a magnitude in its window. It may run no kernel. */
  list(pairs: Float64Array, first: number): void;
}

/** Sums of squares of a matrix, of its result, and of their difference; and counts of zeros. */
export interface Squares {
  input: number;
  output: number;
  change: number;
  /** Like `input`, but only over the rows that are not all zeros in the result. */
  survivors: number;
  /** How many of the result's values are 0, and how many of its rows are all zeros. */
  zeros: number;
  zeroRows: number;
}

/** The kernels of group OWL. A value that is not finite makes its group's length or sum so too. */
export interface GroupKernels {
  /** The Euclidean length of each row, at any scale. It depends on that row alone. */
  rowLengths(matrix: Matrix, out: Float64Array): void;
  /** For each column, the sum of the squares of its values times `scale`. */
  columnSquares(matrix: Matrix, scale: number): Float64Array;
  /** Multiplies each row by its factor, from 0 to 1. Float32 is rounded toward zero, and -0 to 0. */
  scaleRows(matrix: Matrix, factors: Float64Array, out: Floats): void;
  /** Like `scaleRows`, with a factor for each column. */
  scaleColumns(matrix: Matrix, factors: Float64Array, out: Floats): void;
}

/**
 * The loops that touch every value. One version is in WebAssembly SIMD. The other, in TypeScript,
 * serves runtimes that forbid WebAssembly, and rows too long for it. Neither checks arguments.
 */
export interface Kernels extends ValueKernels, GroupKernels {
  sorter(matrix: Matrix): RowSorter;
  /** The OWL projection or prox of each row, into `out`. `multiplier` is the last row's. */
  shrinkRows(
    matrix: Matrix,
    weights: Float64Array,
    amounts: ShrinkAmounts,
    out: Floats,
  ): RowTotals & { multiplier: number };
  recorder(matrix: MatrixView, store: WindowStore): Recorder;
  /** Clips each row to plus or minus its cap, which `out` can store exactly. */
  clipRows(matrix: Matrix, caps: Float64Array, out: Floats): void;
  /** Adds a matrix to its columns' fields. A value that is not finite makes its TOTAL so too. */
  readColumns(matrix: Matrix, store: ColumnStore): void;
  /** Like `clipRows`, with a cap for each column. */
  clipColumns(matrix: Matrix, caps: Floats, out: Floats): void;
  /** Compares a matrix with its result, which must be an array of the same type. */
  compare(before: Matrix, after: Floats): Squares;
}

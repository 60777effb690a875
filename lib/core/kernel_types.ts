import type { Strips } from "./strips.ts";
import type { Floats, Matrix } from "./types.ts";
import type { ValueKernels } from "./value_kernels.ts";

/** Sorts one row at a time. Its arrays are valid until another kernel runs. */
export interface RowSorter {
  /** The non-zero magnitudes of the row last sorted, largest first. */
  magnitudes: Float64Array;
  /** The column that each came from. */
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
  /** The largest norm of a row before. */
  inputNorm: number;
  /** The largest norm of a row after. */
  outputNorm: number;
  /** Newton steps, over all rows. */
  iterations: number;
  /** How many rows were changed. */
  changedRows: number;
}

/** Where windows are stored; see l1inf/row_windows.ts. */
export interface WindowStore {
  /** RECORD numbers for each row. */
  records: Float64Array;
  /** `room` places for each row's magnitudes inside its window. */
  bands: Float64Array;
  room: number;
  /** Each row's largest magnitude. */
  maxima: Float64Array;
}

/**
 * Sets the windows of `count` rows from `first` on, to hold the caps of all multipliers within
 * about `slack` of `multiplier`. With `chosen`, they are places in that rising list of rows. Returns
 * the largest row sum. Throws if a value is not finite.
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

/** Where columns are summed; see l1inf/columns/collector.ts. */
export interface ColumnStore {
  /** COLUMN_FIELDS arrays. Those that are not asked for are empty. */
  fields: Float64Array[];
  /** A column's window is listed for as long as it holds at most this many magnitudes. */
  room: number;
  /** Takes magnitudes that are inside their windows, each after its column less `first`. */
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

/**
 * Everything that touches every value. It comes in two twins: WebAssembly SIMD, and TypeScript for
 * runtimes that forbid WebAssembly and rows too long for its memory. Arguments are already checked.
 */
export interface Kernels extends ValueKernels {
  sorter(matrix: Matrix): RowSorter;
  /** The OWL projection or prox of each row, into `out`. `multiplier` is the last row's. */
  shrinkRows(
    matrix: Matrix,
    weights: Float64Array,
    goals: ShrinkAmounts,
    out: Floats,
  ): RowTotals & { multiplier: number };
  recorder(matrix: Strips, store: WindowStore): Recorder;
  /** Clips each row to plus or minus its cap, which `out` can store exactly. */
  clipRows(matrix: Matrix, caps: Float64Array, out: Floats): void;
  /** Adds a matrix to what is known of its columns. A value that is not finite spoils TOTAL. */
  readColumns(matrix: Matrix, store: ColumnStore): void;
  /** Like `clipRows`, with a cap for each column. */
  clipColumns(matrix: Matrix, caps: Floats, out: Floats): void;
  /** `after` is of the matrix's type. */
  compare(before: Matrix, after: Floats): Squares;
}

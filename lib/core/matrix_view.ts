import { transposeStrip } from "./transpose.ts";
import type { Floats, Matrix } from "./types.ts";

/** A matrix that is read through `copyRows`, so that it may be stored column after column. */
export interface MatrixView extends Matrix {
  columnMajor?: boolean;
}

/** The transpose of a matrix, as a view of the same data. */
export function columnsOf({ data, rows, cols }: Matrix): MatrixView {
  return { data, rows: cols, cols: rows, columnMajor: true };
}

/** Copies `count` rows from row `first` on into `to`, starting at index `at`. */
export function copyRows(from: MatrixView, first: number, count: number, to: Floats, at = 0): void {
  const { data, rows, cols } = from;
  if (from.columnMajor) transposeStrip(data, first, rows, cols, count, to, at, cols);
  else to.set(data.subarray(first * cols, (first + count) * cols), at);
}

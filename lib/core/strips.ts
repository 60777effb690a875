import { transposeStrip } from "./transpose.ts";
import type { Floats, Matrix } from "./types.ts";

/** A matrix whose rows are read a few at a time. If `flipped`, its data is stored by columns. */
export interface Strips extends Matrix {
  flipped?: boolean;
}

/** A matrix's columns, seen as rows. Nothing is moved. */
export function columnsOf({ data, rows, cols }: Matrix): Strips {
  return { data, rows: cols, cols: rows, flipped: true };
}

/** Copies `count` rows from `first` on, to the place `at`. */
export function copyRows(from: Strips, first: number, count: number, to: Floats, at = 0): void {
  const { data, rows, cols } = from;
  if (from.flipped) transposeStrip(data, first, rows, cols, count, to, at, cols);
  else to.set(data.subarray(first * cols, (first + count) * cols), at);
}

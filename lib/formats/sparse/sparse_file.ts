// What the readers of sparse matrices give, and the limits that they share.
import { NormballError } from "../../core/errors.ts";
import type { SparseRows } from "../../fit/designs/sparse_rows.ts";
import { unsupported } from "../../storage/faults.ts";
import { formatSize } from "../../storage/format_size.ts";

/** The most rows, and the most columns. */
export const MAX_SIDE = 2 ** 27;
export const MAX_VALUES = 2 ** 30;
/** Reading holds a value with its two indices, and again with one index once the rows are sorted. */
const BYTES_PER_VALUE = 28;
/** A row has an offset, a label and a query id, each of them twice while parts are joined. */
const BYTES_PER_ROW = 40;

export interface SparseFile {
  /**
   * No stored value is 0. A LIBSVM file does not say whether it counts from 0 or 1, so its columns
   * are its indices as written.
   */
  matrix: SparseRows;
  /** LIBSVM's label of each row, or NaN. There are none if some row has several. */
  labels?: Float64Array;
  /** LIBSVM's query id of each row, or NaN, if any row has one. */
  qids?: Float64Array;
  /** Whether a LIBSVM file has the index 0, and so must count from 0. */
  hasIndexZero?: boolean;
}

export interface SparseReadOptions {
  /** The bytes of memory that reading may take. */
  memory: number;
  encoding?: string;
  warn(message: string): void;
  signal?: AbortSignal;
}

/** Refuses a matrix that is past the limits or the memory, before anything of its size is allocated. */
export function checkSize(
  size: { rows: number; cols: number; values: number },
  { memory }: SparseReadOptions,
): void {
  const { rows, cols, values } = size;
  if (cols > MAX_SIDE) {
    throw unsupported(
      `It has more than ${MAX_SIDE} columns. Number the features anew, or hash them into fewer.`,
    );
  }
  if (rows > MAX_SIDE || values > MAX_VALUES) {
    const excess = rows > MAX_SIDE ? `${MAX_SIDE} rows` : `${MAX_VALUES} stored values`;
    throw unsupported(`It has more than ${excess}. Take a sample of its rows.`);
  }
  const needed = BYTES_PER_VALUE * values + BYTES_PER_ROW * rows;
  if (needed <= memory) return;
  throw new NormballError(
    "NOT_ENOUGH_MEMORY",
    `Reading it needs at least ${formatSize(needed, Math.ceil)} in memory, and the budget is ` +
      `${formatSize(memory)}. Raise --memory.`,
  );
}

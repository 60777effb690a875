// Compensated sums of magnitudes, which are in effect rounded only once. Groups that hold the same
// values in another order then tie, however the matrix was divided.
import { sumError } from "../rounding.ts";
import type { Matrix } from "../types.ts";

export function rowMagnitudes({ data, rows, cols }: Matrix): Float64Array {
  const sums = new Float64Array(rows);
  for (let row = 0, at = 0; row < rows; row++) {
    let sum = 0, lost = 0;
    for (const end = at + cols; at < end; at++) {
      const term = Math.abs(data[at]);
      lost += sumError(sum, term, sum += term);
    }
    sums[row] = sum + lost;
  }
  return sums;
}

/** The sums of columns' magnitudes, over any number of matrices. */
export class ColumnMagnitudes {
  /** The rounded sums, followed by their rounding errors. Plain data. */
  readonly parts: Float64Array;

  constructor(cols: number) {
    this.parts = new Float64Array(2 * cols);
  }

  add({ data }: Matrix): void {
    const { parts } = this, cols = parts.length >> 1;
    for (let at = 0; at < data.length;) {
      for (let col = 0; col < cols; col++, at++) {
        const term = Math.abs(data[at]), sum = parts[col];
        parts[cols + col] += sumError(sum, term, parts[col] = sum + term);
      }
    }
  }

  /** Adds the `parts` of another instance. */
  merge(parts: Float64Array): void {
    const cols = parts.length >> 1;
    this.add({ data: parts.subarray(0, cols), rows: 1, cols });
    for (let at = cols; at < 2 * cols; at++) this.parts[at] += parts[at];
  }

  sums(): Float64Array {
    const { parts } = this, cols = parts.length >> 1;
    return parts.slice(0, cols).map((sum, col) => sum + parts[cols + col]);
  }
}

import type { Kernels, Squares } from "../kernel_types.ts";
import type { Floats, Matrix } from "../types.ts";
import { clipColumns, readColumns } from "./columns.ts";
import { scalarGroupKernels } from "./groups.ts";
import { recorder } from "./record_rows.ts";
import { shrinkRows } from "./shrink_rows.ts";
import { sorter } from "./sorter.ts";
import { scalarValueKernels } from "./values.ts";

/** Clips by a lookup that two comparisons index, which neither branches nor rounds. */
function clipRows({ data, rows, cols }: Matrix, caps: Float64Array, out: Floats): void {
  const choices = new Float64Array(3);
  for (let row = 0, at = 0; row < rows; row++) {
    const high = choices[1] = caps[row], low = choices[2] = 0 - high;
    for (const end = at + cols; at < end; at++) {
      const value = choices[0] = data[at];
      out[at] = choices[Number(value > high) | Number(value < low) << 1];
    }
  }
}

function compare({ data, rows, cols }: Matrix, after: Floats): Squares {
  let input = 0, output = 0, change = 0, survivors = 0, zeros = 0, zeroRows = 0;
  for (let row = 0, at = 0; row < rows; row++) {
    let squares = 0, rowZeros = 0;
    for (const end = at + cols; at < end; at++) {
      const b = data[at], x = after[at];
      squares += b * b;
      output += x * x;
      change += (b - x) * (b - x);
      rowZeros += Number(x === 0);
    }
    input += squares;
    zeros += rowZeros;
    if (rowZeros === cols) zeroRows++;
    else survivors += squares;
  }
  return { input, output, change, survivors, zeros, zeroRows };
}

/** The kernels in plain TypeScript. */
export const scalarKernels: Kernels = {
  ...scalarValueKernels,
  ...scalarGroupKernels,
  sorter,
  shrinkRows,
  recorder,
  clipRows,
  readColumns,
  clipColumns,
  compare,
};

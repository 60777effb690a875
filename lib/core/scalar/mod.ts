import type { Kernels } from "../kernels.ts";
import type { Floats, Matrix } from "../types.ts";
import { clipColumns, readColumns } from "./columns.ts";
import { recorder } from "./record_rows.ts";
import { shrinkRows } from "./shrink_rows.ts";
import { sorter } from "./sorter.ts";
import { scalarValueKernels } from "./values.ts";

/** Looking the answer up by two comparisons neither branches nor rounds. */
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

/** The TypeScript twin of the kernels. */
export const scalarKernels: Kernels = {
  ...scalarValueKernels,
  sorter,
  shrinkRows,
  recorder,
  clipRows,
  readColumns,
  clipColumns,
};

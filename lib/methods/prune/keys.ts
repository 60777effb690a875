// The keys by which a pruning ranks a chunk.
import { tooLargeToSum } from "../../core/checks.ts";
import { rowMagnitudes } from "../../core/select/sums.ts";
import type { KeyFunction } from "../ranking/find_cuts.ts";
import { markRanges, type PositionRange } from "./protected.ts";

/** The rows' sums of magnitudes. A protected row is not ranked, so its key is NaN. */
export function rowKeys(_: unknown, protectedRows: PositionRange[]): KeyFunction {
  return ({ matrix, matrixRows, first, rows }) => {
    const data = rowMagnitudes(matrix);
    if (!data.every(Number.isFinite)) throw tooLargeToSum();
    if (protectedRows.length > 0) {
      const isProtected = markRanges(protectedRows, first, rows);
      for (const row of data.keys()) if (isProtected[matrixRows?.[row] ?? row]) data[row] = NaN;
    }
    return { data, rows: data.length, cols: 1 };
  };
}

/** The values themselves: ranked in each column, or else all as one column. */
export function valueKeys(_: unknown, byColumn: boolean): KeyFunction {
  return ({ matrix }) =>
    byColumn ? matrix : { data: matrix.data, rows: matrix.data.length, cols: 1 };
}

// What a pruning ranks, as a matrix of keys for each chunk.
import { DataError } from "../../core/errors.ts";
import { rowMagnitudes } from "../../core/select/sums.ts";
import type { Matrix } from "../../core/types.ts";
import type { PlacedChunk } from "../../engine/execute/pass.ts";
import { markRanges, type PositionRange } from "./protected.ts";

/**
 * Rows by their sums, or values: all together, or in each column. Protected rows are counted from the
 * first of the partition. Plain data.
 */
export type Ranking =
  | { of: "rows"; protected?: PositionRange[] }
  | { of: "values"; over: "all" | "columns" };

/** The keys of a chunk, with a column for each separate ranking. A protected row's key is NaN. */
export function keysOf(chunk: PlacedChunk, ranking: Ranking): Matrix {
  const { matrix, kept } = chunk;
  if (ranking.of === "values") {
    const { data } = matrix;
    return ranking.over === "columns" ? matrix : { data, rows: data.length, cols: 1 };
  }
  const data = rowMagnitudes(matrix);
  if (!data.every(Number.isFinite)) throw tooLargeToSum();
  if (ranking.protected) {
    const isProtected = markRanges(ranking.protected, chunk.first, chunk.rows);
    for (const row of data.keys()) if (isProtected[kept?.[row] ?? row]) data[row] = NaN;
  }
  return { data, rows: data.length, cols: 1 };
}

export function tooLargeToSum(): DataError {
  return new DataError("OUT_OF_RANGE", "The values are too large to sum. Scale them down.");
}

// The operators that zero, in place, what does not stay of each chunk of a partition.
import type { Applied, Operator } from "../../containers/operation.ts";
import { Scratch } from "../../core/scratch.ts";
import {
  clearUnmarked,
  clearUnmarkedRows,
  markInColumns,
  markInRows,
} from "../../core/select/cut.ts";
import { applyCutToFloat32 } from "../../core/select/floats.ts";
import type { Matrix } from "../../core/types.ts";
import type { Call, PassInput } from "../../engine/execute/pass.ts";
import type { KeyFunction } from "../ranking/find_cuts.ts";

/** In each lane, the keys above the threshold stay, and so do this partition's first `ties` at it. */
export interface PartitionCut {
  keyFunction: Call<KeyFunction>;
  thresholds: Float64Array;
  ties: Float64Array;
}

const markSpace = new Scratch(Uint8Array);

/** Zeroes the values that `mark` does not mark. */
function keepMarked({ data }: Matrix, mark: (marks: Uint8Array) => void): Applied {
  const marks = markSpace.take(data.length);
  mark(marks);
  return { keptValues: clearUnmarked(data, marks) };
}

export function keepRankedRows({ invoke }: PassInput, cut: PartitionCut): Operator {
  const keysOf = invoke(cut.keyFunction);
  const tiesLeft = cut.ties.slice();
  return (chunk) => {
    const { data, rows, cols } = chunk.matrix;
    const keys = keysOf(chunk);
    const keptRows = new Uint8Array(rows);
    markInColumns(keys, cut.thresholds, tiesLeft, keptRows);
    for (let row = 0; row < rows; row++) if (Number.isNaN(keys.data[row])) keptRows[row] = 1;
    return { keptRows, keptValues: cols * clearUnmarkedRows(data, cols, keptRows) };
  };
}

export function keepRankedValues({ invoke }: PassInput, cut: PartitionCut): Operator {
  const { thresholds } = cut;
  const keysOf = invoke(cut.keyFunction);
  const tiesLeft = cut.ties.slice();
  return (chunk) => {
    const { matrix } = chunk;
    const keptValues = thresholds.length === 1
      ? applyCutToFloat32(matrix.data, thresholds[0], tiesLeft)
      : undefined;
    if (keptValues !== undefined) return { keptValues };
    return keepMarked(matrix, (marks) => markInColumns(keysOf(chunk), thresholds, tiesLeft, marks));
  };
}

export function keepInEachRow(_: unknown, count: number): Operator {
  return ({ matrix }) => keepMarked(matrix, (marks) => markInRows(matrix, count, marks));
}

export function keepColumns(_: unknown, columns: Uint8Array): Operator {
  return ({ matrix }) =>
    keepMarked(matrix, (marks) => {
      for (let row = 0; row < matrix.rows; row++) marks.set(columns, row * matrix.cols);
    });
}

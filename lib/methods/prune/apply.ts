import { Scratch } from "../../core/scratch.ts";
import {
  clearUnmarked,
  clearUnmarkedRows,
  markInColumns,
  markInRows,
} from "../../core/select/cut.ts";
import { applyCutToFloat32 } from "../../core/select/floats.ts";
import type { PlacedChunk } from "../../engine/execute/pass.ts";
import { keysOf, type Ranking } from "./keys.ts";

/** Which values of a partition stay. Plain data. */
export type Choice =
  | { by: "rank"; ranking: Ranking; thresholds: Float64Array; ties: Float64Array }
  | { by: "rank in row"; count: number }
  | { by: "column"; marks: Uint8Array };

/** What a pruning has left of a chunk. */
export interface Pruned {
  /** How many values stay. */
  values: number;
  /** Which of the matrix's rows do, if rows are what was ranked. */
  rows?: Uint8Array;
}

const markSpace = new Scratch(Uint8Array);

/** Zeroes, in place, what does not stay of each chunk of one partition in turn. */
export function prunerFor(choice: Choice): (chunk: PlacedChunk) => Pruned {
  const ties = choice.by === "rank" ? choice.ties.slice() : new Float64Array();
  if (choice.by === "rank" && choice.ranking.of !== "values") {
    return rowPruner(choice.ranking, choice.thresholds, ties);
  }
  const mark = markerFor(choice, ties);
  return (chunk) => {
    const { data } = chunk.matrix;
    const whole = choice.by === "rank" && ties.length === 1;
    const values = whole ? applyCutToFloat32(data, choice.thresholds[0], ties) : undefined;
    if (values !== undefined) return { values };
    const marks = markSpace.take(data.length);
    mark(chunk, marks);
    return { values: clearUnmarked(data, marks) };
  };
}

function rowPruner(
  ranking: Ranking,
  thresholds: Float64Array,
  ties: Float64Array,
): (chunk: PlacedChunk) => Pruned {
  return (chunk) => {
    const { data, rows, cols } = chunk.matrix;
    const keys = keysOf(chunk, ranking);
    const stays = new Uint8Array(rows);
    markInColumns(keys, thresholds, ties, stays);
    for (let row = 0; row < rows; row++) {
      if (Number.isNaN(keys.data[row])) stays[row] = 1;
    }
    return { rows: stays, values: cols * clearUnmarkedRows(data, cols, stays) };
  };
}

/** Marks the values that stay. */
type Marker = (chunk: PlacedChunk, marks: Uint8Array) => void;

function markerFor(choice: Choice, ties: Float64Array): Marker {
  if (choice.by === "rank in row") {
    return ({ matrix }, marks) => markInRows(matrix, choice.count, marks);
  }
  if (choice.by === "column") {
    return ({ matrix: { rows, cols } }, marks) => {
      for (let row = 0; row < rows; row++) marks.set(choice.marks, row * cols);
    };
  }
  return (chunk, marks) =>
    markInColumns(keysOf(chunk, choice.ranking), choice.thresholds, ties, marks);
}

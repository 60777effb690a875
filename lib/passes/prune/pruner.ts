import { Scratch } from "../../core/scratch.ts";
import { clearUnmarked, markInColumns, markInRows } from "../../core/select/cut.ts";
import { cutFloats } from "../../core/select/floats.ts";
import type { PlacedChunk } from "../../engine/pass.ts";
import { Ranker, type Ranking } from "./ranking.ts";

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
export function prunerFor(choice: Choice, names: string[]): (chunk: PlacedChunk) => Pruned {
  const ties = choice.by === "rank" ? choice.ties.slice() : new Float64Array();
  const mark = markerFor(choice, names, ties);
  return (chunk) => {
    const { data } = chunk.matrix;
    const whole = choice.by === "rank" && choice.ranking.of === "values" && ties.length === 1;
    const values = whole ? cutFloats(data, choice.thresholds[0], ties) : undefined;
    if (values !== undefined) return { values };
    const marks = markSpace.take(chunk.matrix.data.length);
    const rows = mark(chunk, marks) ?? undefined;
    return { rows, values: clearUnmarked(chunk.matrix.data, marks) };
  };
}

/** Marks the values that stay, and returns the rows that do if it has ranked rows. */
type Marker = (chunk: PlacedChunk, marks: Uint8Array) => Uint8Array | void;

function markerFor(choice: Choice, names: string[], ties: Float64Array): Marker {
  if (choice.by === "rank in row") {
    return ({ matrix }, marks) => markInRows(matrix, choice.count, marks);
  }
  if (choice.by === "column") {
    return ({ matrix: { rows, cols } }, marks) => {
      for (let row = 0; row < rows; row++) marks.set(choice.marks, row * cols);
    };
  }
  const ranker = new Ranker(choice.ranking, names);
  if (choice.ranking.of === "values") {
    return (chunk, marks) => markInColumns(ranker.keysOf(chunk), choice.thresholds, ties, marks);
  }
  return (chunk, marks) => {
    const { rows, cols } = chunk.matrix;
    const keys = ranker.keysOf(chunk);
    const stays = new Uint8Array(rows);
    markInColumns(keys, choice.thresholds, ties, stays);
    for (let row = 0; row < rows; row++) {
      if (Number.isNaN(keys.data[row])) stays[row] = 1;
      marks.fill(stays[row], row * cols, (row + 1) * cols);
    }
    return stays;
  };
}

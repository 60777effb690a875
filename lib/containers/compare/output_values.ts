// The output's matrix, brought into the shape of the input's.
import { kernelsFor } from "../../core/kernels.ts";
import type { Floats } from "../../core/types.ts";
import type { Placed } from "../../engine/read/batches.ts";
import { placed, RowFault } from "../../storage/faults.ts";
import { type Chunk, type Layout, toChunk } from "../../table/chunk.ts";
import { Mismatch } from "./mismatch.ts";

export function chunkOf({ batch, label, first }: Placed, layout: Layout): Chunk {
  try {
    return toChunk(batch, layout);
  } catch (error) {
    throw error instanceof RowFault ? placed(error, label, first) : error;
  }
}

/** The places of the marks, or all of so many places. */
export function placesOf(marks: Uint8Array | undefined, count: number): number[] {
  return [...Array(count).keys()].filter((i) => !marks || marks[i]);
}

/**
 * A null must not have become a NaN, nor the reverse. `rows` and `columns` tell where the output's
 * lie in the input.
 */
export function compareNulls(
  before: Chunk,
  after: Chunk,
  rows: number[],
  columns: number[],
  first: number,
): void {
  for (const at of after.missing) {
    const row = Math.floor(at / columns.length);
    const col = at % columns.length;
    if (!Number.isNaN(before.values[rows[row] * before.matrix.cols + columns[col]])) continue;
    if (before.isNull(rows[row], columns[col]) === after.isNull(row, col)) continue;
    throw Mismatch.inRow("has its nulls in other places than its input.", first + rows[row]);
  }
}

/** Values with the dropped rows or columns put back, as they would stand had they stayed. */
export function withDropped(
  chunk: Chunk,
  values: Floats,
  rows?: Uint8Array,
  columns?: Uint8Array,
): Floats {
  if (!rows && !columns) return values;
  const { cols } = chunk.matrix;
  const taken = chunk.matrixRows && new Set(chunk.matrixRows);
  const whole = new Float64Array(chunk.rows * cols);
  for (let row = 0, at = 0, from = 0; row < chunk.rows; row++) {
    const skipped = taken?.has(row) === false;
    for (let col = 0; col < cols; col++, at++) {
      const before = chunk.values[at];
      if (rows ? rows[row] : columns![col]) whole[at] = values[from++];
      else if (skipped || Number.isNaN(before)) whole[at] = before;
    }
  }
  return whole;
}

/**
 * The output's values for a chunk's matrix. Missing values must have stayed, and so must the rows
 * that were passed over because of them.
 */
export function resultFor(chunk: Chunk, after: Floats, first: number): Floats {
  const { matrix: { cols }, missing, matrixRows } = chunk;
  const rowOf = (at: number): number => first + Math.floor(at / cols);
  const elsewhere = (at: number): Mismatch =>
    Mismatch.inRow("has missing values in other places than its input.", rowOf(at));
  for (const at of missing) {
    if (!Number.isNaN(after[at])) throw elsewhere(at);
    after[at] = 0;
  }
  if (!kernelsFor(1).allFinite(after)) throw elsewhere(after.findIndex(Number.isNaN));
  if (!matrixRows) return after;
  const taken = new Set(matrixRows);
  const isTaken = (_: number, at: number): boolean => taken.has(Math.floor(at / cols));
  const changed = chunk.values.findIndex((value, at) =>
    !isTaken(value, at) && (value || 0) !== after[at]
  );
  if (changed >= 0) {
    throw Mismatch.inRow("has changed, though it has a missing value.", rowOf(changed));
  }
  return after.filter(isTaken);
}

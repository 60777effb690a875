// Puts the entries of a sparse matrix into the one order that everything else relies on.
import type { SparseRows } from "../../fit/designs/sparse_rows.ts";

/** Entries in any order, with their rows and columns counted from 0. */
export interface Coordinates {
  values: Float64Array;
  rowIndices: Int32Array;
  columnIndices: Int32Array;
  rows: number;
  cols: number;
}

/** Groups entries by row with a counting sort. Each row keeps the order in which its entries came. */
export function groupByRow(entries: Coordinates): SparseRows {
  const { rowIndices, columnIndices, rows, cols } = entries;
  const count = entries.values.length;
  const offsets = new Int32Array(rows + 1);
  for (let at = 0; at < count; at++) offsets[rowIndices[at] + 1]++;
  for (let row = 0; row < rows; row++) offsets[row + 1] += offsets[row];
  const next = offsets.slice(0, rows);
  const values = new Float64Array(count);
  const indices = new Int32Array(count);
  for (let at = 0; at < count; at++) {
    const to = next[rowIndices[at]]++;
    values[to] = entries.values[at];
    indices[to] = columnIndices[at];
  }
  return { values, indices, offsets, rows, cols };
}

/** Sorts some entries by index, in place. Those of one index keep their order. */
export function sortEntries(indices: Int32Array, values: Float64Array): void {
  const order = Array.from(indices.keys()).sort((a, b) => indices[a] - indices[b]);
  values.set(order.map((at) => values[at]));
  indices.sort();
}

/**
 * Sorts each row, adds up the entries that share a cell, and drops the zeros, all in place. Returns
 * the matrix, and how many entries were added to an earlier one.
 */
export function canonicalize(given: SparseRows): { matrix: SparseRows; repeats: number } {
  const { values, indices, offsets, rows } = given;
  let kept = 0;
  let repeats = 0;
  for (let row = 0, from = 0; row < rows; row++) {
    const to = offsets[row + 1];
    let sorted = from + 1;
    while (sorted < to && indices[sorted - 1] <= indices[sorted]) sorted++;
    if (sorted < to) sortEntries(indices.subarray(from, to), values.subarray(from, to));
    while (from < to) {
      const index = indices[from];
      let sum = values[from++];
      for (; from < to && indices[from] === index; repeats++) sum += values[from++];
      if (sum === 0) continue;
      indices[kept] = index;
      values[kept++] = sum;
    }
    offsets[row + 1] = kept;
  }
  const matrix = { ...given, values: values.subarray(0, kept), indices: indices.subarray(0, kept) };
  return { matrix, repeats };
}

/** Matrices one below the other, as wide as the widest. */
export function stackRows(parts: SparseRows[]): SparseRows {
  if (parts.length === 1) return parts[0];
  const count = parts.reduce((sum, part) => sum + part.values.length, 0);
  const rows = parts.reduce((sum, part) => sum + part.rows, 0);
  const cols = parts.reduce((most, part) => Math.max(most, part.cols), 0);
  const values = new Float64Array(count);
  const indices = new Int32Array(count);
  const offsets = new Int32Array(rows + 1);
  let row = 0;
  for (const part of parts) {
    const start = offsets[row];
    values.set(part.values, start);
    indices.set(part.indices, start);
    for (let own = 1; own <= part.rows; own++) offsets[++row] = start + part.offsets[own];
  }
  return { values, indices, offsets, rows, cols };
}

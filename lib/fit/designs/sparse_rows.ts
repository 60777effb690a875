// Sparse features as they are given: compressed by rows.

/** Row i has the entries from `offsets[i]` up to `offsets[i + 1]`, and their indices rise. */
export interface SparseRows {
  values: Float64Array;
  indices: Int32Array;
  offsets: Int32Array;
  rows: number;
  cols: number;
}

/** Some rows of each of several matrices, one after another. */
export function gatherRows(sources: { matrix: SparseRows; rows: number[] }[]): SparseRows {
  const offsets = new Int32Array(sources.reduce((sum, { rows }) => sum + rows.length, 1));
  let count = 0;
  for (const { matrix, rows } of sources) {
    for (const row of rows) {
      offsets[count + 1] = offsets[count++] + matrix.offsets[row + 1] - matrix.offsets[row];
    }
  }
  const values = new Float64Array(offsets[count]), indices = new Int32Array(offsets[count]);
  let at = 0;
  for (const { matrix, rows } of sources) {
    for (const row of rows) {
      const from = matrix.offsets[row], to = matrix.offsets[row + 1];
      values.set(matrix.values.subarray(from, to), at);
      indices.set(matrix.indices.subarray(from, to), at);
      at += to - from;
    }
  }
  return { values, indices, offsets, rows: count, cols: sources[0].matrix.cols };
}

/** The product with a vector, plus a constant. */
export function rowProducts(
  { values, indices, offsets, rows }: SparseRows,
  v: Float64Array,
  constant: number,
): Float64Array {
  const products = new Float64Array(rows);
  for (let row = 0; row < rows; row++) {
    let sum = constant;
    for (let at = offsets[row], end = offsets[row + 1]; at < end; at++) {
      sum += values[at] * v[indices[at]];
    }
    products[row] = sum;
  }
  return products;
}

// The rows and columns of a matrix that is compressed by rows.
import { gatherRows, type SparseRows } from "../../../fit/designs/sparse_rows.ts";

/** A copy of the rows from `from` up to `to`. */
export function rowRange(matrix: SparseRows, from: number, to: number): SparseRows {
  return gatherRows([{ matrix, rows: Array.from({ length: to - from }, (_, i) => from + i) }]);
}

/** A row's inner product with the coefficients that begin at `from`. */
export function rowProduct(
  { values, indices, offsets }: SparseRows,
  row: number,
  coefficients: Float64Array,
  from: number,
): number {
  let sum = 0;
  for (let at = offsets[row]; at < offsets[row + 1]; at++) {
    sum += values[at] * coefficients[from + indices[at]];
  }
  return sum;
}

/** Some distinct columns, in the order given. One that the matrix lacks holds only zeros. */
export function takeColumns(matrix: SparseRows, columns: number[]): SparseRows {
  // A column's new position is held plus 1, so that the pages of unused columns are never touched.
  const positions = new Int32Array(matrix.cols);
  columns.forEach((column, i) => positions[column] = i + 1);
  const count = matrix.indices.reduce((sum, index) => sum + Number(positions[index] > 0), 0);
  const values = new Float64Array(count);
  const indices = new Int32Array(count);
  const offsets = new Int32Array(matrix.rows + 1);
  for (let row = 0, to = 0; row < matrix.rows; row++) {
    for (let from = matrix.offsets[row]; from < matrix.offsets[row + 1]; from++) {
      const position = positions[matrix.indices[from]];
      if (position === 0) continue;
      values[to] = matrix.values[from];
      indices[to++] = position - 1;
    }
    offsets[row + 1] = to;
  }
  return { values, indices, offsets, rows: matrix.rows, cols: columns.length };
}

/** All the values of one column. */
export function denseColumn(matrix: SparseRows, column: number): Float64Array {
  const { values, offsets, rows } = takeColumns(matrix, [column]);
  return new Float64Array(rows).map((_, row) =>
    offsets[row] < offsets[row + 1] ? values[offsets[row]] : 0
  );
}

/** The row and the position of each value that is missing or infinite. */
export function* nonFiniteEntries(
  { values, offsets }: SparseRows,
): Generator<{ row: number; at: number }> {
  for (let at = 0, row = 0; at < values.length; at++) {
    if (Number.isFinite(values[at])) continue;
    while (offsets[row + 1] <= at) row++;
    yield { row, at };
  }
}

// The rows and columns of a matrix that is compressed by rows.
import type { CompressedRows } from "../../../formats/sparse/sparse_file.ts";

/** Some rows, in the order given. */
export function takeRows(matrix: CompressedRows, rows: Int32Array): CompressedRows {
  const offsets = new Int32Array(rows.length + 1);
  rows.forEach((row, i) => {
    offsets[i + 1] = offsets[i] + matrix.offsets[row + 1] - matrix.offsets[row];
  });
  const values = new Float64Array(offsets[rows.length]);
  const indices = new Int32Array(values.length);
  rows.forEach((row, i) => {
    for (let from = matrix.offsets[row], to = offsets[i]; to < offsets[i + 1]; from++, to++) {
      values[to] = matrix.values[from];
      indices[to] = matrix.indices[from];
    }
  });
  return { values, indices, offsets, rows: rows.length, cols: matrix.cols };
}

/** A copy of the rows from `from` up to `to`. */
export function rowRange(matrix: CompressedRows, from: number, to: number): CompressedRows {
  return takeRows(matrix, new Int32Array(to - from).map((_, i) => from + i));
}

/** A row's inner product with the coefficients that begin at `from`. */
export function rowProduct(
  { values, indices, offsets }: CompressedRows,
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
export function takeColumns(matrix: CompressedRows, columns: number[]): CompressedRows {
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
export function denseColumn(matrix: CompressedRows, column: number): Float64Array {
  const { values, offsets, rows } = takeColumns(matrix, [column]);
  return new Float64Array(rows).map((_, row) =>
    offsets[row] < offsets[row + 1] ? values[offsets[row]] : 0
  );
}

/** The row and the position of each value that is missing or infinite. */
export function* nonFiniteEntries(
  { values, offsets }: CompressedRows,
): Generator<{ row: number; at: number }> {
  for (let at = 0, row = 0; at < values.length; at++) {
    if (Number.isFinite(values[at])) continue;
    while (offsets[row + 1] <= at) row++;
    yield { row, at };
  }
}

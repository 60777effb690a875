// The kernels of group OWL, which measure and scale whole rows or columns. Several take four rows at
// once, since memory serves four streams faster than one.
import { LEAST_SAFE_SQUARE, PLAIN_SUM, SQUARE_RESCALE } from "../constants.ts";
import type { GroupKernels } from "../kernel_types.ts";
import { addAt, floorToFloat32, signOf } from "../rounding.ts";
import type { Floats, Matrix } from "../types.ts";

/** Shorter rows lie too close together to be separate streams. */
export const LONG_ROW = 256;

/** The sum of the squares of a range of values times `scale`, by pairwise summation. */
function squaresOf(data: Floats, from: number, to: number, scale: number): number {
  if (to - from > 256) {
    const middle = from + Math.floor((to - from) / 2);
    return squaresOf(data, from, middle, scale) + squaresOf(data, middle, to, scale);
  }
  let sum = 0;
  for (let at = from; at < to; at++) {
    const value = data[at] * scale;
    sum += value * value;
  }
  return sum;
}

function rowLengths({ data, rows, cols }: Matrix, out: Float64Array): void {
  for (let row = 0, from = 0; row < rows; row++, from += cols) {
    const squares = squaresOf(data, from, from + cols, 1);
    const scale = squares < 1 ? SQUARE_RESCALE : 1 / SQUARE_RESCALE;
    out[row] = squares >= LEAST_SAFE_SQUARE && squares < Infinity
      ? Math.sqrt(squares)
      : Math.sqrt(squaresOf(data, from, from + cols, scale)) / scale;
  }
}

/** Adds the squares of four rows times `scale`, from index `at` on, to their columns' sums. */
function addFourRows(data: Floats, at: number, scale: number, sums: Float64Array): void {
  const cols = sums.length;
  for (let col = 0; col < cols; col++, at++) {
    const a = data[at] * scale, b = data[at + cols] * scale;
    const c = data[at + 2 * cols] * scale, d = data[at + 3 * cols] * scale;
    sums[col] += (a * a + b * b) + (c * c + d * d);
  }
}

function columnSquares({ data, rows, cols }: Matrix, scale: number): Float64Array {
  const sums = new Float64Array(cols), lost = new Float64Array(cols);
  const partial = new Float64Array(cols);
  for (let row = 0; row < rows;) {
    const stop = Math.min(rows, row + PLAIN_SUM);
    partial.fill(0);
    for (; row + 4 <= stop; row += 4) addFourRows(data, row * cols, scale, partial);
    for (; row < stop; row++) {
      for (let col = 0; col < cols; col++) {
        const value = data[row * cols + col] * scale;
        partial[col] += value * value;
      }
    }
    for (let col = 0; col < cols; col++) addAt(sums, lost, col, partial[col]);
  }
  return sums.map((sum, col) => sum + lost[col]);
}

/** Entry (i, j) takes the factor at `i * rowStep + j * columnStep`, and is rounded toward zero. */
function scaleFloat32(
  { data, rows, cols }: Matrix,
  factors: Float64Array,
  [rowStep, columnStep]: number[],
  out: Floats,
): void {
  for (let row = 0, at = 0; row < rows; row++) {
    for (let col = 0; col < cols; col++, at++) {
      const product = data[at] * factors[row * rowStep + col * columnStep];
      out[at] = signOf(product) * floorToFloat32(Math.abs(product)) + 0;
    }
  }
}

// Float64 has loops of its own, which see only that type and so stay fast. Adding 0 turns -0 into 0.

function scaleFourRows(
  { data, cols }: Matrix,
  row: number,
  factors: Float64Array,
  out: Floats,
): void {
  const a = factors[row], b = factors[row + 1], c = factors[row + 2], d = factors[row + 3];
  for (let at = row * cols, end = at + cols; at < end; at++) {
    out[at] = data[at] * a + 0;
    out[at + cols] = data[at + cols] * b + 0;
    out[at + 2 * cols] = data[at + 2 * cols] * c + 0;
    out[at + 3 * cols] = data[at + 3 * cols] * d + 0;
  }
}

function scaleRows(matrix: Matrix, factors: Float64Array, out: Floats): void {
  if (out instanceof Float32Array) return scaleFloat32(matrix, factors, [1, 0], out);
  const { data, rows, cols } = matrix;
  let row = 0;
  for (; cols >= LONG_ROW && row + 4 <= rows; row += 4) scaleFourRows(matrix, row, factors, out);
  for (let at = row * cols; row < rows; row++) {
    const factor = factors[row], end = at + cols;
    // A row that goes need not be read.
    while (factor === 0 && at < end) out[at++] = 0;
    for (; at < end; at++) out[at] = data[at] * factor + 0;
  }
}

function scaleColumnsOfFourRows(
  { data, cols }: Matrix,
  row: number,
  factors: Float64Array,
  out: Floats,
): void {
  for (let col = 0, at = row * cols; col < cols; col++, at++) {
    const factor = factors[col];
    out[at] = data[at] * factor + 0;
    out[at + cols] = data[at + cols] * factor + 0;
    out[at + 2 * cols] = data[at + 2 * cols] * factor + 0;
    out[at + 3 * cols] = data[at + 3 * cols] * factor + 0;
  }
}

function scaleColumns(matrix: Matrix, factors: Float64Array, out: Floats): void {
  if (out instanceof Float32Array) return scaleFloat32(matrix, factors, [0, 1], out);
  const { data, rows, cols } = matrix;
  let row = 0;
  for (; row + 4 <= rows; row += 4) scaleColumnsOfFourRows(matrix, row, factors, out);
  for (let at = row * cols; row < rows; row++) {
    for (let col = 0; col < cols; col++, at++) out[at] = data[at] * factors[col] + 0;
  }
}

export const scalarGroupKernels: GroupKernels = {
  rowLengths,
  columnSquares,
  scaleRows,
  scaleColumns,
};

// Converts between rows and columns. A strip of rows is moved four columns at a time, so that reads
// and writes both use whole cache lines. Each strip is a call of its own, because V8 compiles a
// short function once, but a long-running one again for each of its loops.
import { outputFor } from "./checks.ts";
import type { Floats, Matrix } from "./types.ts";

const STRIP = 64;
/** In a block of this size, a cache line of each row stays cached, and writes fill whole pages. */
const HEIGHT = 512;
const WIDTH = 256;

/** Writes columns into `values`, row after row. Returns their sum, which comes almost free. */
export function interleave(columns: Floats[], values: Floats, rows: number): number {
  let sum = 0;
  for (let top = 0; top < rows; top += STRIP) {
    sum += interleaveStrip(columns, values, top, Math.min(rows, top + STRIP));
  }
  return sum;
}

function interleaveStrip(columns: Floats[], values: Floats, top: number, bottom: number): number {
  const cols = columns.length;
  let sum = 0, col = 0;
  for (; col + 4 <= cols; col += 4) {
    const a = columns[col], b = columns[col + 1], c = columns[col + 2], d = columns[col + 3];
    for (let row = top, at = top * cols + col; row < bottom; row++, at += cols) {
      const first = (values[at] = a[row]) + (values[at + 1] = b[row]);
      sum += first + (values[at + 2] = c[row]) + (values[at + 3] = d[row]);
    }
  }
  for (; col < cols; col++) {
    for (let row = top; row < bottom; row++) sum += values[row * cols + col] = columns[col][row];
  }
  return sum;
}

/** The transpose, in `out` if given. `out` must not be the input. */
export function transpose<T extends Floats>({ data, rows, cols }: Matrix<T>, out?: T): Matrix<T> {
  const result = outputFor(data, { out });
  for (let top = 0; top < rows; top += HEIGHT) {
    const height = Math.min(HEIGHT, rows - top);
    for (let left = 0; left < cols; left += WIDTH) {
      const width = Math.min(WIDTH, cols - left);
      const from = top * cols + left, to = left * rows + top;
      transposeStrip(data, from, cols, height, width, result, to, rows);
    }
  }
  return { data: result, rows: cols, cols: rows };
}

/**
 * Transposes `height` rows of `width` values. They begin at `from` and are `stride` apart; the rows
 * that they become begin at `to` and are `outStride` apart.
 */
// deno-fmt-ignore
export function transposeStrip(data: Floats, from: number, stride: number, height: number,
  width: number, out: Floats, to: number, outStride: number): void {
  let col = 0;
  for (; col + 4 <= width; col += 4, to += 4 * outStride) {
    for (let place = to, at = from + col; place < to + height; place++, at += stride) {
      out[place] = data[at];
      out[place + outStride] = data[at + 1];
      out[place + 2 * outStride] = data[at + 2];
      out[place + 3 * outStride] = data[at + 3];
    }
  }
  for (; col < width; col++, to += outStride) {
    for (let row = 0; row < height; row++) out[to + row] = data[from + row * stride + col];
  }
}

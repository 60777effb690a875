// Between rows and columns. A strip of rows is moved four columns at a time, so that reads and
// writes both use whole cache lines, and each turn of a loop does four moves. Each strip is a call,
// since V8 compiles a short function once, and a long-running one again for each of its loops.
import { outputFor } from "./checks.ts";
import type { Floats, Matrix } from "./types.ts";

const STRIP = 64;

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
  const flipped = outputFor(data, { out });
  for (let top = 0; top < rows; top += STRIP) transposeStrip(data, flipped, rows, cols, top);
  return { data: flipped, rows: cols, cols: rows };
}

function transposeStrip(data: Floats, out: Floats, rows: number, cols: number, top: number): void {
  const bottom = Math.min(rows, top + STRIP);
  let col = 0;
  for (; col + 4 <= cols; col += 4) {
    const end = col * rows + bottom;
    for (let to = col * rows + top, at = top * cols + col; to < end; to++, at += cols) {
      out[to] = data[at];
      out[to + rows] = data[at + 1];
      out[to + 2 * rows] = data[at + 2];
      out[to + 3 * rows] = data[at + 3];
    }
  }
  for (; col < cols; col++) {
    for (let row = top; row < bottom; row++) out[col * rows + row] = data[row * cols + col];
  }
}

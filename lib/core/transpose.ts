// Between rows and columns. A strip of rows is moved four columns at a time, so that reads and
// writes both use whole cache lines, and each turn of a loop does four moves.
import { outputFor } from "./checks.ts";
import type { Floats, Matrix } from "./types.ts";

const STRIP = 64;

/** Writes columns into `values`, row after row. Returns their sum, which comes almost free. */
export function interleave(columns: Floats[], values: Floats, rows: number): number {
  const cols = columns.length;
  let sum = 0;
  for (let top = 0; top < rows; top += STRIP) {
    const bottom = Math.min(rows, top + STRIP);
    let col = 0;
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
  }
  return sum;
}

/** The transpose, in `out` if given. `out` must not be the input. */
export function transpose<T extends Floats>({ data, rows, cols }: Matrix<T>, out?: T): Matrix<T> {
  const flipped = outputFor(data, { out });
  for (let top = 0; top < rows; top += STRIP) {
    const bottom = Math.min(rows, top + STRIP);
    let col = 0;
    for (; col + 4 <= cols; col += 4) {
      for (
        let to = col * rows + top, end = to + bottom - top, at = top * cols + col;
        to < end;
        to++, at += cols
      ) {
        flipped[to] = data[at];
        flipped[to + rows] = data[at + 1];
        flipped[to + 2 * rows] = data[at + 2];
        flipped[to + 3 * rows] = data[at + 3];
      }
    }
    for (; col < cols; col++) {
      for (let row = top; row < bottom; row++) flipped[col * rows + row] = data[row * cols + col];
    }
  }
  return { data: flipped, rows: cols, cols: rows };
}

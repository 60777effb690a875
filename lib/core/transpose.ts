import { outputFor } from "./checks.ts";
import type { Floats, Matrix } from "./types.ts";

/** This many rows are moved together, so that reads and writes both use whole cache lines. */
const STRIP = 32;

/** The transpose, in `out` if given. `out` must not be the input. */
export function transpose<T extends Floats>({ data, rows, cols }: Matrix<T>, out?: T): Matrix<T> {
  const flipped = outputFor(data, out);
  for (let top = 0; top < rows; top += STRIP) {
    const bottom = Math.min(rows, top + STRIP);
    for (let col = 0; col < cols; col++) {
      for (let row = top; row < bottom; row++) flipped[col * rows + row] = data[row * cols + col];
    }
  }
  return { data: flipped, rows: cols, cols: rows };
}

import { kernelsFor } from "../kernels.ts";
import { floorToFloat32 } from "../rounding.ts";
import type { Floats, Matrix } from "../types.ts";

/**
 * Clips each row to plus or minus its cap, into `out`. Entries under the cap keep their bits. For
 * float32 the caps are first rounded down, in place, to what can be stored.
 */
export function clipRows(matrix: Matrix, caps: Float64Array, out: Floats): void {
  makeStorable(caps, out);
  kernelsFor(matrix.cols).clipRows(matrix, caps, out);
}

/** Like `clipRows`, with a cap for each column. */
export function clipColumns(matrix: Matrix, caps: Floats, out: Floats): void {
  makeStorable(caps, out);
  kernelsFor(matrix.cols).clipColumns(matrix, caps, out);
}

function makeStorable(caps: Floats, out: Floats): void {
  if (out instanceof Float64Array || caps instanceof Float32Array) return;
  for (let at = 0; at < caps.length; at++) caps[at] = floorToFloat32(caps[at]);
}

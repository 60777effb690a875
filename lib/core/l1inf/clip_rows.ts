import { kernelsFor } from "../kernels.ts";
import { floorToFloat32 } from "../rounding.ts";
import type { Floats, Matrix } from "../types.ts";

/**
 * Clips each row to plus or minus its cap, into `out`. Entries under the cap keep their bits. For
 * float32 the caps are first rounded down, in place, to what can be stored.
 */
export function clipRows(matrix: Matrix, caps: Float64Array, out: Floats): void {
  if (out instanceof Float32Array) {
    for (let row = 0; row < caps.length; row++) caps[row] = floorToFloat32(caps[row]);
  }
  kernelsFor(matrix.cols).clipRows(matrix, caps, out);
}

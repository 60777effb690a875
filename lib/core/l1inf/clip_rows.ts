import { floorToFloat32 } from "../rounding.ts";
import { TILE } from "../simd/layout.ts";
import { loops, views } from "../simd/loops.ts";
import { BURST } from "../tile.ts";
import type { Floats, Matrix } from "../types.ts";

/**
 * Clips each row to plus or minus its cap, into `out`. Entries under the cap keep their bits. For
 * float32 the caps are first rounded down, in place, to what can be stored.
 */
export function clipRows({ data, rows, cols }: Matrix, caps: Float64Array, out: Floats): void {
  const float32 = data instanceof Float32Array;
  if (float32) { for (let row = 0; row < rows; row++) caps[row] = floorToFloat32(caps[row]); }
  const input = float32 ? views.input32 : views.input64;
  const clip = float32 ? loops.clip32 : loops.clip64;
  const together = Math.max(1, Math.floor(BURST / cols)), piece = Math.min(cols, TILE);
  for (let row = 0; row < rows; row += together) {
    const count = Math.min(together, rows - row), end = (row + count) * cols;
    let live = 0;
    for (let i = 0; i < count; i++) live |= +((views.caps[i] = caps[row + i]) > 0);
    if (!live) {
      out.fill(0, row * cols, end);
      continue;
    }
    for (let from = row * cols; from < end; from += count * piece) {
      const length = Math.min(count * piece, end - from);
      input.set(data.subarray(from, from + length));
      clip(count, length / count);
      out.set(input.subarray(0, length), from);
    }
  }
}

import type { Accuracy } from "./evidence.ts";
import { floorToFloat32 } from "./rounding.ts";
import type { Matrix } from "./types.ts";

/** How far rounding to float16 can move a result, the kernels' own rounding included. */
export const HALF_ACCURACY: Accuracy = { share: 2 ** -10 + 2e-7, step: 2 ** -24 * 1.001 };

const single = new Float32Array(1);
const bits = new Int32Array(single.buffer);

/** The next float16 toward zero, for a float32 within float16's range. */
function towardZero(value: number): number {
  if (Math.abs(value) < 2 ** -14) return Math.trunc(value * 2 ** 24) * 2 ** -24 + 0;
  single[0] = value;
  bits[0] &= -1 << 13;
  return single[0];
}

/** Rounds the marked columns toward zero to what float16 holds, so that a result stays in its ball. */
export function roundToHalves({ data, cols }: Matrix, columns: Uint8Array): void {
  const wide = data instanceof Float64Array;
  for (let at = 0; at < data.length;) {
    for (let col = 0; col < cols; col++, at++) {
      const value = data[at];
      if (!columns[col] || value === 0) continue;
      data[at] = towardZero(wide ? Math.sign(value) * floorToFloat32(Math.abs(value)) : value);
    }
  }
}

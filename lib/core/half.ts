import type { Accuracy } from "./evidence.ts";
import { kernelsFor } from "./kernels.ts";
import { floorToFloat32 } from "./rounding.ts";
import { Scratch } from "./scratch.ts";
import type { Floats, Matrix } from "./types.ts";
import type { HalfType } from "./value_kernels.ts";

/** How far rounding to each type can move a result, the kernels' own rounding included. */
export const HALF_ACCURACY: Record<HalfType, Accuracy> = {
  F16: { share: 2 ** -10 + 2e-7, step: 2 ** -24 * 1.001 },
  BF16: { share: 2 ** -7 + 2e-7, step: 2 ** -133 * 1.001 },
};

/** The 16-bit type that results are rounded to, and the columns that have it. Plain data. */
export interface HalfRounding {
  type: HalfType;
  /** A 1 for each column to round. Without this list, all columns are rounded. */
  columns?: Uint8Array;
}

const bitSpace = new Scratch(Uint16Array);

function towardFloat32(value: number): number {
  return Math.sign(value) * floorToFloat32(Math.abs(value));
}

/** Rounds values toward zero, in place, to the numbers that a 16-bit type can hold. */
export function roundTowardZero(values: Floats, type: HalfType): void {
  const { narrow, widen } = kernelsFor(1);
  const floats = values instanceof Float32Array ? values : Float32Array.from(values, towardFloat32);
  const bits = bitSpace.take(values.length).subarray(0, values.length);
  narrow(floats, type, bits);
  widen(bits, type, floats);
  if (floats !== values) values.set(floats);
}

/** Rounds a result toward zero, so that it stays in its ball once it is stored. */
export function roundToHalfPrecision(
  { data, cols }: Matrix,
  { type, columns }: HalfRounding,
): void {
  if (!columns) return roundTowardZero(data, type);
  const rounded = data.slice();
  roundTowardZero(rounded, type);
  for (let at = 0; at < data.length; at++) if (columns[at % cols]) data[at] = rounded[at];
}

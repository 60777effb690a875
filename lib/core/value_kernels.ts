import type { Floats } from "./types.ts";

/** A float of 16 bits: IEEE's float16, or bfloat16, which is the upper half of a float32. */
export type HalfType = "F16" | "BF16";

/** How many magnitudes a float of 16 bits has, NaN and infinity among them. */
export const HALF_MAGNITUDES = 1 << 15;

/** The kernels that treat values one by one, with no regard to rows. */
export interface ValueKernels {
  allFinite(values: Floats): boolean;
  widen(bits: Uint16Array, type: HalfType, out: Float32Array): void;
  /** Converts values to the bits of a 16-bit type, rounding toward zero. */
  narrow(values: Float32Array, type: HalfType, out: Uint16Array): void;
  /** Adds to `counts` each value, which the type must hold, at the 16 bits of its magnitude. */
  countHalves(values: Float32Array, type: HalfType, counts: Uint32Array): void;
  /** Puts the magnitudes from `low` to `high` into `out`, in order, and returns their number. */
  keysWithin(values: Float32Array, low: number, high: number, out: Float32Array): number;
  /** Sets the values of magnitude under `least` to +0, and returns how many others there are. */
  keepFrom(values: Float32Array, least: number): number;
}

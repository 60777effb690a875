import type { Floats } from "./types.ts";

/** A float of 16 bits: IEEE's float16, or bfloat16, which is the upper half of a float32. */
export type HalfType = "F16" | "BF16";

/** How many magnitudes a float of 16 bits has, NaN and infinity among them. */
export const HALF_MAGNITUDES = 1 << 15;

/** The kernels that take values one by one, whatever their rows. */
export interface ValueKernels {
  allFinite(values: Floats): boolean;
  widen(bits: Uint16Array, type: HalfType, out: Float32Array): void;
  /** Rounds toward zero. */
  narrow(values: Float32Array, type: HalfType, out: Uint16Array): void;
  /** Counts values that the type holds exactly, by the bits of their magnitudes. */
  countHalves(values: Float32Array, type: HalfType, counts: Uint32Array): void;
  /** Puts the magnitudes from `low` to `high` into `out`, in order, and returns their number. */
  keysWithin(values: Float32Array, low: number, high: number, out: Float32Array): number;
  /** Makes the values under a magnitude +0, and returns the number of the others. */
  keepFrom(values: Float32Array, least: number): number;
}

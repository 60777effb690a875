// Fast paths through the kernels, for float32 values that are all ranked together.
import { kernelsFor } from "../kernels.ts";
import { Scratch } from "../scratch.ts";
import type { Floats, Matrix } from "../types.ts";

const keySpace = new Scratch(Uint32Array);

/** The magnitudes from `low` to `high`, as one column, which the next call here overwrites. */
export function floatsWithin(values: Float32Array, low: number, high: number): Matrix {
  const keys = new Float32Array(keySpace.take(values.length).buffer);
  const rows = kernelsFor(1).keysWithin(values, low, high, keys);
  return { data: keys.subarray(0, rows), rows, cols: 1 };
}

/**
 * Zeroes the values that a cut drops, subtracts the kept ties from `ties`, and counts the kept
 * values. It does nothing if the data is not float32, or the cut keeps only some of its ties.
 */
export function applyCutToFloat32(
  data: Floats,
  threshold: number,
  ties: Float64Array,
): number | undefined {
  if (!(data instanceof Float32Array)) return undefined;
  const { keepFrom } = kernelsFor(1);
  if (ties[0] === 0) return keepFrom(data, threshold * (1 + Number.EPSILON) || Number.MIN_VALUE);
  const equal = ties[0] === Infinity ? 0 : floatsWithin(data, threshold, threshold).rows;
  if (equal > ties[0]) return undefined;
  ties[0] -= equal;
  return keepFrom(data, threshold);
}

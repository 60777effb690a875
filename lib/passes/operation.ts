// What the writing pass does to each chunk's matrix.
import { clipRows } from "../core/l1inf/clip_rows.ts";
import { capsAt } from "../core/l1inf/find_caps.ts";
import { l1InfNorm } from "../core/l1inf/norms.ts";
import { complement } from "../core/moreau.ts";
import { shrinkOwl } from "../core/owl/shrink.ts";
import { sumOf } from "../core/rounding.ts";
import type { Floats, Matrix } from "../core/types.ts";
import { RowFault } from "../storage/faults.ts";
import type { Chunk } from "../table/chunk.ts";
import { toFloats } from "../table/to_floats.ts";

/** Shrinks each row. `goal` is a radius, ratio or step, or the name of a column of radii. */
export interface OwlOperation {
  kind: "owl";
  weights: Float64Array;
  by: number;
  goal: number | string;
  dual?: boolean;
}

/** Clips each row to its ℓ1,∞ cap at a multiplier. `measure` also finds the input's norm. */
export interface ClipOperation {
  kind: "clip";
  multiplier: number;
  dual?: boolean;
  measure?: boolean;
}

/** Plain data. The last kind puts in values that were computed elsewhere. */
export type Operation = OwlOperation | ClipOperation | { kind: "given"; values: Floats };

/** The norms of a chunk before and after: for OWL its largest row's, for ℓ1,∞ the whole's. */
export interface Norms {
  inputNorm: number;
  outputNorm: number;
}

/** The radius of each of a chunk's matrix rows. `names` are those of the batch's columns. */
export function radiiOf(
  { others, kept, matrix }: Chunk,
  name: string,
  names: string[],
): Float64Array {
  const all = toFloats(others[names.indexOf(name)]!, () => {});
  return Float64Array.from({ length: matrix.rows }, (_, i) => {
    const row = kept?.[i] ?? i;
    if (all[row] >= 0) return all[row];
    const value = Number.isNaN(all[row]) ? "missing" : all[row];
    throw new RowFault(
      "INVALID_RADIUS",
      row,
      `column "${name}" is ${value}. Give each row a radius of 0 or more.`,
    );
  });
}

export function applyOwl(
  chunk: Chunk,
  { weights, by, goal, dual }: OwlOperation,
  names: string[],
  out: Floats,
): Norms {
  const values = typeof goal === "number" ? Float64Array.of(goal) : radiiOf(chunk, goal, names);
  return shrinkOwl(chunk.matrix, weights, { by, values }, out, dual);
}

/** Clips in place. */
export function applyClip(matrix: Matrix, { multiplier, dual, measure }: ClipOperation): Norms {
  const inputNorm = measure ? l1InfNorm(matrix) : 0, caps = capsAt(matrix, multiplier);
  if (dual) complement(matrix.data, matrix.data, (into) => clipRows(matrix, caps, into));
  else if (multiplier > 0) clipRows(matrix, caps, matrix.data);
  return { inputNorm, outputNorm: sumOf(caps) };
}

export function countZeroRows({ data, rows, cols }: Matrix): number {
  let count = 0;
  for (let row = 0; row < rows; row++) {
    let at = row * cols;
    const end = at + cols;
    while (at < end && data[at] === 0) at++;
    count += Number(at === end);
  }
  return count;
}

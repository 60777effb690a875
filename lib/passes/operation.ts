// What the writing pass does to each chunk's matrix.
import { BY_RADIUS, BY_RATIO, BY_STEP } from "../core/constants.ts";
import type { Goals } from "../core/kernels.ts";
import { clipRows } from "../core/l1inf/clip_rows.ts";
import { capsAt } from "../core/l1inf/find_caps.ts";
import { l1InfNorm } from "../core/l1inf/norms.ts";
import { complement } from "../core/moreau.ts";
import { shrinkOwl } from "../core/owl/shrink.ts";
import { sumOf } from "../core/rounding.ts";
import type { Floats, Matrix } from "../core/types.ts";
import type { Partition } from "../engine/partition.ts";
import type { Chunk } from "../table/chunk.ts";
import { radiiOf } from "../table/radius_column.ts";
import { isDual, type Size } from "./problem.ts";

/** Shrinks each row. */
export interface OwlOperation {
  kind: "owl";
  weights: Float64Array;
  size: Size;
}

/** Clips each row to its ℓ1,∞ cap at a multiplier. `measure` also finds the input's norm. */
export interface ClipOperation {
  kind: "clip";
  multiplier: number;
  dual?: boolean;
  measure?: boolean;
}

/** Puts in values that were computed elsewhere. */
export interface GivenOperation {
  kind: "given";
  values: Floats;
}

/** Plain data. */
export type Operation = OwlOperation | ClipOperation | GivenOperation;

/** The norms of a chunk before and after: for OWL its largest row's, for ℓ1,∞ the whole's. */
export interface Norms {
  inputNorm: number;
  outputNorm: number;
}

/** What is known before the writing pass. */
export interface Solution extends Partial<Norms> {
  operationFor(partition: Partition): Operation;
  radius?: number;
  multiplier?: number;
  zeroColumns?: number;
}

/** Applies an operation, in place, to each chunk of one partition in turn. */
export type Operator = (chunk: Chunk) => Norms;

/** `names` are those of the batches' columns. */
export function operatorFor(operation: Operation, names: string[]): Operator {
  switch (operation.kind) {
    case "clip":
      return ({ matrix }) => applyClip(matrix, operation);
    case "owl":
      return (chunk) => {
        const { matrix } = chunk;
        const { weights, size } = operation;
        const radii = size.by === "column" ? radiiOf(chunk, size.column, names) : undefined;
        return applyOwl(matrix, weights, size, radii);
      };
    case "given": {
      let from = 0;
      return ({ matrix: { data } }) => {
        data.set(operation.values.subarray(from, from + data.length));
        from += data.length;
        return { inputNorm: 0, outputNorm: 0 };
      };
    }
  }
}

function goalsOf(size: Size, radii?: Float64Array): Goals {
  if (size.by === "step") return { by: BY_STEP, values: Float64Array.of(size.step) };
  if (size.by === "ratio") return { by: BY_RATIO, values: Float64Array.of(size.ratio) };
  return { by: BY_RADIUS, values: size.by === "radius" ? Float64Array.of(size.radius) : radii! };
}

/** Shrinks in place. `radii` are the rows' own, and `multiplier` is the last row's. */
export function applyOwl(
  matrix: Matrix,
  weights: Float64Array,
  size: Size,
  radii?: Float64Array,
): Norms & { multiplier: number } {
  return shrinkOwl(matrix, weights, goalsOf(size, radii), matrix.data, isDual(size));
}

function applyClip(matrix: Matrix, { multiplier, dual, measure }: ClipOperation): Norms {
  const inputNorm = measure ? l1InfNorm(matrix) : 0;
  const caps = capsAt(matrix, multiplier);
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

// What the writing pass does to each chunk's matrix.
import { BY_RADIUS, BY_RATIO, BY_STEP } from "../core/constants.ts";
import { type HalfRounding, roundToHalfPrecision, roundTowardZero } from "../core/half.ts";
import type { ShrinkAmounts } from "../core/kernel_types.ts";
import { clipColumns, clipRows } from "../core/l1inf/clip.ts";
import { capsAt } from "../core/l1inf/find_caps.ts";
import { l1InfNorm } from "../core/l1inf/norms.ts";
import { measureDistortion, nonZeroRows } from "../core/distortion.ts";
import { moreauComplement } from "../core/moreau.ts";
import { shrinkToKeep } from "../core/owl/keep.ts";
import { largestOwlNorm, shrinkOwl } from "../core/owl/shrink.ts";
import { sumOf } from "../core/rounding.ts";
import type { Floats, Matrix } from "../core/types.ts";
import type { Partition } from "../engine/plan/partition.ts";
import type { PlacedChunk } from "../engine/execute/pass.ts";
import type { Chunk } from "../table/chunk.ts";
import { radiiOf } from "../table/radius_column.ts";
import { isDual, keptCount, type Size } from "../methods/problem.ts";
import { type Choice, type Pruned, prunerFor } from "../methods/prune/apply.ts";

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

/** Clips each column to its cap. `survivors` also measures the columns that are not zeroed. */
export interface ClipColumnsOperation {
  kind: "clipColumns";
  caps: Floats;
  dual: boolean;
  survivors: boolean;
}

/** Puts in values that were computed elsewhere. */
export interface GivenOperation {
  kind: "given";
  values: Floats;
}

/** Zeroes what was not chosen, and leaves the rest as it is. */
export interface PruneOperation {
  kind: "prune";
  choice: Choice;
}

/** Plain data. */
export type Operation =
  & (OwlOperation | ClipOperation | ClipColumnsOperation | GivenOperation | PruneOperation)
  & {
    /** Has the results rounded to a float of 16 bits. */
    halves?: HalfRounding;
  };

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
  /** If columns are the groups or vectors: which of them stay, */
  columns?: Uint8Array;
  /** and the Euclidean length that those had. */
  survivors?: number;
}

export interface Applied extends Norms {
  pruned?: Pruned;
  /** The Euclidean length that the columns which stay had. */
  survivors?: number;
}

/** Applies an operation, in place, to each chunk of one partition in turn. */
export type Operator = (chunk: PlacedChunk) => Applied;

const UNMEASURED: Norms = { inputNorm: 0, outputNorm: 0 };

/** `names` are those of the batches' columns. */
export function operatorFor(operation: Operation, names: string[]): Operator {
  const operate = exactOperator(operation, names);
  const { halves } = operation;
  if (!halves) return operate;
  if (operation.kind === "clip" && !operation.dual && !halves.columns) {
    // Values that are not clipped are of the type already.
    return ({ matrix }) => applyClip(matrix, operation, halves);
  }
  return (chunk) => {
    const applied = operate(chunk);
    const { matrix } = chunk;
    roundToHalfPrecision(matrix, halves);
    if (operation.kind === "clip") return { ...applied, outputNorm: l1InfNorm(matrix) };
    if (operation.kind !== "owl") return applied;
    return { ...applied, outputNorm: largestOwlNorm(matrix, operation.weights) };
  };
}

/** Which of a chunk's rows stay after an operation. Those that were passed over do. */
export function rowsLeftIn({ matrix, rows, kept }: Chunk, { pruned }: Applied): Uint8Array {
  const marks = pruned?.rows ?? nonZeroRows(matrix);
  if (!kept) return marks;
  const all = new Uint8Array(rows).fill(1);
  for (const [i, row] of kept.entries()) all[row] = marks[i];
  return all;
}

function exactOperator(operation: Operation, names: string[]): Operator {
  switch (operation.kind) {
    case "clip":
      return ({ matrix }) => applyClip(matrix, operation);
    case "clipColumns":
      return ({ matrix }) => applyColumnCaps(matrix, operation);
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
        return UNMEASURED;
      };
    }
    case "prune": {
      const prune = prunerFor(operation.choice);
      return (chunk) => ({ ...UNMEASURED, pruned: prune(chunk) });
    }
  }
}

function goalsOf(size: Size, radii?: Float64Array): ShrinkAmounts {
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
  if (size.by === "keep") return shrinkToKeep(matrix, weights, keptCount(size.keep, matrix.cols));
  return shrinkOwl(matrix, weights, goalsOf(size, radii), matrix.data, isDual(size));
}

function applyClip(
  matrix: Matrix,
  { multiplier, dual, measure }: ClipOperation,
  halves?: HalfRounding,
): Norms {
  const inputNorm = measure ? l1InfNorm(matrix) : 0;
  const caps = capsAt(matrix, multiplier);
  if (halves) roundTowardZero(caps, halves.type);
  if (dual) moreauComplement(matrix.data, matrix.data, (into) => clipRows(matrix, caps, into));
  else if (multiplier > 0) clipRows(matrix, caps, matrix.data);
  return { inputNorm, outputNorm: sumOf(caps) };
}

function applyColumnCaps(matrix: Matrix, { caps, dual, survivors }: ClipColumnsOperation): Applied {
  const { data } = matrix;
  if (survivors) clipColumns(matrix, caps.map((cap) => cap > 0 ? Infinity : 0), data);
  const applied = survivors
    ? { ...UNMEASURED, survivors: measureDistortion(matrix, data).input }
    : UNMEASURED;
  // Clipping float32 rounds float64 caps in place, and other partitions share them.
  const own = caps.BYTES_PER_ELEMENT > data.BYTES_PER_ELEMENT ? caps.slice() : caps;
  if (dual) moreauComplement(data, data, (into) => clipColumns(matrix, own, into));
  else clipColumns(matrix, own, data);
  return applied;
}

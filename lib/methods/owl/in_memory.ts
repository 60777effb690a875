// OWL problems whose vectors are not rows, and so need the whole matrix at once.
import { measureDistortion, nonZeroRows } from "../../core/distortion.ts";
import { transpose } from "../../core/transpose.ts";
import type { Matrix } from "../../core/types.ts";
import { callOf } from "../../engine/execute/pass.ts";
import { gather, type Gathered } from "../../engine/read/gather.ts";
import type { Run } from "../../engine/run.ts";
import type { Solution } from "../method.ts";
import { type Axis, isDual, type Problem, radiusOf, type Size } from "../problem.ts";
import type { Trial } from "../sweep.ts";
import { countDistinct, putValues, shrinkRows } from "./apply.ts";

/** The bytes that the kernel needs for each value of one vector. */
const KERNEL_BYTES = 48;

/** A matrix whose rows are the vectors along an axis other than the rows. */
export function vectorsOf(matrix: Matrix, axis: Axis): Matrix {
  const { data } = matrix;
  return axis === "all" ? { data, rows: 1, cols: data.length } : transpose(matrix);
}

/** Reads the matrix, if there is also room for the kernel and for so many more copies. */
function gatherFor(run: Run, axis: Axis, copies: number): Promise<Gathered> {
  const { rows, values, float32 } = run.plan;
  const copied = values * (float32 ? 4 : 8) * (copies + Number(axis === "columns"));
  return gather(run, copied + (axis === "all" ? values : rows) * KERNEL_BYTES, `--over ${axis}`);
}

function rowLengths({ data, rows, cols }: Matrix): number[] {
  return Array.from({ length: rows }, (_, row) => {
    const values = data.subarray(row * cols, (row + 1) * cols);
    return measureDistortion({ data: values, rows: 1, cols }, values).input;
  });
}

export async function solveInMemory(
  run: Run,
  { axis, size, weightsFor }: Problem,
): Promise<Solution> {
  const { matrix, ends } = await gatherFor(run, axis, Number(isDual(size)));
  const vectors = vectorsOf(matrix, axis);
  const lengths = axis === "columns" ? rowLengths(vectors) : [];
  const { inputNorm, outputNorm, multiplier } = shrinkRows(vectors, weightsFor(vectors.cols), size);
  const solution: Solution = {
    inputNorm,
    outputNorm,
    operationFor: ({ index }) =>
      callOf(putValues, matrix.data.slice(ends[index - 1] ?? 0, ends[index])),
  };
  if (axis === "all") {
    const radius = size.by === "keep" ? outputNorm : radiusOf(size, inputNorm);
    return { ...solution, multiplier, radius };
  }
  const columns = nonZeroRows(vectors);
  transpose(vectors, matrix.data);
  return {
    ...solution,
    radius: size.by === "radius" ? size.radius : undefined,
    columns,
    survivors: columns.reduce((sum, mark, col) => Math.hypot(sum, mark * lengths[col]), 0),
  };
}

export async function sweepInMemory(run: Run, problem: Problem, sizes: Size[]): Promise<Trial[]> {
  const vectors = vectorsOf((await gatherFor(run, problem.axis, 1)).matrix, problem.axis);
  const weights = problem.weightsFor(vectors.cols);
  return sizes.map((size) => {
    const copy = { ...vectors, data: vectors.data.slice() };
    shrinkRows(copy, weights, size);
    const distortion = measureDistortion(vectors, copy.data);
    const kept = (distortion.values / vectors.cols || 0) - distortion.zeroRows;
    return { distortion, distinct: countDistinct(copy), kept, length: vectors.cols };
  });
}

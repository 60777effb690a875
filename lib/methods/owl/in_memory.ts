// OWL problems whose vectors are not rows, and so need the whole matrix at once.
import { measureDistortion, nonZeroRows } from "../../core/distortion.ts";
import { transpose } from "../../core/transpose.ts";
import type { Matrix } from "../../core/types.ts";
import type { Run } from "../../engine/run.ts";
import { gather, type Gathered } from "../../engine/read/gather.ts";
import { applyOwl, type Solution } from "../../containers/operation.ts";
import { isDual, type OwlNorm, radiusOf, type Size } from "../problem.ts";

/** The bytes that the kernel needs for each value of one vector. */
const WORK = 48;

type Problem = OwlNorm & { size: Size };
type Facts = Omit<Solution, "operationFor">;

/** The matrix, and the same seen so that its rows are the vectors. */
export async function gatherAlong(
  run: Run,
  { axis }: OwlNorm,
  copies: number,
): Promise<Gathered & { vectors: Matrix }> {
  const { rows, cols, float32 } = run.plan;
  const size = rows * cols * (float32 ? 4 : 8);
  const work = (axis === "all" ? rows * cols : rows) * WORK;
  const what = `--over ${axis}`;
  const gathered = await gather(run, work + size * (copies + Number(axis === "columns")), what);
  const { data } = gathered.matrix;
  const vectors = axis === "all"
    ? { data, rows: 1, cols: data.length }
    : transpose(gathered.matrix);
  return { ...gathered, vectors };
}

export async function solveInMemory(run: Run, problem: Problem): Promise<Solution> {
  const { axis, size } = problem;
  const { matrix, vectors, ends } = await gatherAlong(run, problem, Number(isDual(size)));
  const byColumns = axis === "columns";
  const lengths = byColumns ? rowLengths(vectors) : [];
  const facts = solveVectors(vectors, problem);
  const columns = byColumns ? nonZeroRows(vectors) : undefined;
  if (byColumns) transpose(vectors, matrix.data);
  return {
    ...facts,
    columns,
    survivors: columns?.reduce((sum, mark, col) => Math.hypot(sum, mark * lengths[col]), 0),
    operationFor: ({ index }) => ({
      kind: "given",
      values: matrix.data.slice(ends[index - 1] ?? 0, ends[index]),
    }),
  };
}

function rowLengths({ data, rows, cols }: Matrix): number[] {
  return Array.from({ length: rows }, (_, row) => {
    const values = data.subarray(row * cols, (row + 1) * cols);
    return measureDistortion({ data: values, rows: 1, cols }, values).input;
  });
}

/** Solves a problem, in place, for vectors that are a matrix's rows. */
export function solveVectors(vectors: Matrix, { axis, size, weightsFor }: Problem): Facts {
  const weights = weightsFor(vectors.cols);
  const { inputNorm, outputNorm, multiplier } = applyOwl(vectors, weights, size);
  if (axis === "all") {
    return {
      inputNorm,
      outputNorm,
      multiplier,
      radius: size.by === "keep" ? outputNorm : radiusOf(size, inputNorm),
    };
  }
  return { inputNorm, outputNorm, radius: size.by === "radius" ? size.radius : undefined };
}

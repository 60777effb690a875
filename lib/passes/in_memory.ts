// Problems whose vectors or groups are not rows, and so need the whole matrix at once.
import { clipRows } from "../core/l1inf/clip_rows.ts";
import { capsAt, findCaps } from "../core/l1inf/find_caps.ts";
import { l1InfNorm } from "../core/l1inf/norms.ts";
import { sumOfRank } from "../core/l1inf/row_sums.ts";
import { lossOf, nonZeroRows } from "../core/loss.ts";
import { complement } from "../core/moreau.ts";
import { sumOf } from "../core/rounding.ts";
import { transpose } from "../core/transpose.ts";
import type { Matrix } from "../core/types.ts";
import type { Run } from "../engine/run.ts";
import { gather, type Gathered } from "./gather.ts";
import { applyOwl, type Solution } from "./operation.ts";
import { isDual, keptCount, type Norm, type Problem, radiusOf, type Size } from "./problem.ts";

/** The bytes that each norm's kernel needs for each value of one vector. */
const WORK = { owl: 48, l1inf: 17 };

type Facts = Omit<Solution, "operationFor">;

/** The matrix, and the same seen so that its rows are the vectors or groups. */
export async function gatherAlong(
  run: Run,
  { norm, axis }: Norm,
  copies: number,
): Promise<Gathered & { vectors: Matrix }> {
  const { rows, cols, float32 } = run.plan;
  const size = rows * cols * (float32 ? 4 : 8);
  const work = (axis === "all" ? rows * cols : rows) * WORK[norm];
  const what = norm === "owl" ? `--over ${axis}` : "--groups columns";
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
    return lossOf({ data: values, rows: 1, cols }, values).input;
  });
}

/** Solves a problem, in place, for vectors or groups that are a matrix's rows. */
export function solveVectors(vectors: Matrix, problem: Problem): Facts {
  if (problem.norm === "l1inf") return clipGroups(vectors, problem.size);
  return shrinkVectors(vectors, problem.weightsFor(vectors.cols), problem);
}

function shrinkVectors(vectors: Matrix, weights: Float64Array, { axis, size }: Problem): Facts {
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

function clipGroups(groups: Matrix, size: Size): Facts {
  const inputNorm = l1InfNorm(groups);
  const radius = radiusOf(size, inputNorm);
  const { caps, multiplier } = radius === undefined
    ? capsWithout(groups, size)
    : findCaps(groups, radius);
  const reached = radius ?? sumOf(caps);
  if (isDual(size)) complement(groups.data, groups.data, (into) => clipRows(groups, caps, into));
  else clipRows(groups, caps, groups.data);
  return { inputNorm, outputNorm: sumOf(caps), multiplier, radius: reached };
}

/** The caps for a step or a count, which give the multiplier without a radius. */
function capsWithout(groups: Matrix, size: Size): { caps: Float64Array; multiplier: number } {
  let multiplier = size.by === "step" ? size.step : 0;
  if (size.by === "keep") multiplier = sumOfRank(groups, keptCount(size.keep, groups.rows));
  return { caps: capsAt(groups, multiplier), multiplier };
}

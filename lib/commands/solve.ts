// From a command to the operation that the writing pass applies, through whatever passes that takes.
import { BY_RADIUS, BY_RATIO, BY_STEP } from "../core/constants.ts";
import { ArgumentError } from "../core/errors.ts";
import { clipRows } from "../core/l1inf/clip_rows.ts";
import { capsAt, findCaps } from "../core/l1inf/find_caps.ts";
import { l1InfNorm } from "../core/l1inf/norms.ts";
import { sumOfRank } from "../core/l1inf/row_sums.ts";
import { complement } from "../core/moreau.ts";
import { shrinkOwl } from "../core/owl/shrink.ts";
import { sumOf } from "../core/rounding.ts";
import { transpose } from "../core/transpose.ts";
import type { Matrix } from "../core/types.ts";
import { ballKeeping, ballsFor, keptCount } from "../passes/breakpoints.ts";
import { gather, shapeOf } from "../passes/gather.ts";
import { countZeroRows, type Norms, type Operation } from "../passes/operation.ts";
import type { Weights } from "../options/option_types.ts";
import type { Partition } from "../engine/partition.ts";
import type { Run } from "../engine/run.ts";
import { weightsRule } from "../options/weights_spec.ts";

/** The mathematics of a command, whichever command it is. */
export interface Problem {
  norm: "owl" | "l1inf";
  /** What makes one OWL vector, or shares an ℓ1,∞ cap. */
  axis: "rows" | "columns" | "all";
  weights?: Weights;
  radius?: number;
  ratio?: number;
  radiusColumn?: string;
  keep?: number | string;
  step?: number;
  dual?: boolean;
}

/** What is known before the writing pass. */
export interface Solution extends Partial<Norms> {
  operationFor(partition: Partition): Operation;
  radius?: number;
  multiplier?: number;
  zeroColumns?: number;
}

/** The bytes that the OWL kernel and its weights need for each value of one vector. */
const OWL_WORK = 48;

/** Whether each row's result depends on that row alone, so that one pass does it all. */
export function isRowWise({ norm, axis, step, dual }: Problem): boolean {
  return axis === "rows" && (norm === "owl" || (step !== undefined && !dual));
}

export function owlGoal(
  { radius, ratio, radiusColumn, step }: Problem,
): { by: number; goal: number | string } {
  if (step !== undefined) return { by: BY_STEP, goal: step };
  return ratio === undefined
    ? { by: BY_RADIUS, goal: radius ?? radiusColumn! }
    : { by: BY_RATIO, goal: ratio };
}

/** The weights for vectors of a length. An input without values takes any weights. */
export function weightsFor(weights: Weights, length: number, columns?: string[]): Float64Array {
  try {
    return length > 0 ? weightsRule(weights)(length) : new Float64Array();
  } catch (error) {
    if (columns && error instanceof ArgumentError && error.code === "INVALID_SHAPE") {
      const some = columns.slice(0, 8).join(", ") + (columns.length > 8 ? ", …" : "");
      error.message += ` The matrix is ${some}; choose it with --columns or --exclude.`;
    }
    throw error;
  }
}

export async function solve(run: Run, problem: Problem): Promise<Solution> {
  const { norm, axis, radius, ratio, keep, step, dual } = problem;
  const always = (operation: Operation): Pick<Solution, "operationFor"> => ({
    operationFor: () => operation,
  });
  if (axis !== "rows") return await solveInMemory(run, problem);
  if (norm === "owl") {
    const weights = weightsFor(problem.weights!, run.reading.cols, run.columns);
    return { radius, ...always({ kind: "owl", weights, ...owlGoal(problem), dual }) };
  }
  if (isRowWise(problem)) {
    return { multiplier: step, ...always({ kind: "clip", multiplier: step!, measure: true }) };
  }
  run.keepIfFits();
  const ball = keep === undefined
    ? (await ballsFor(run, [(norm) => radius ?? step ?? ratio! * norm]))[0]
    : await ballKeeping(run, keep);
  return {
    ...ball,
    ...always({ kind: "clip", multiplier: ball.multiplier, dual, measure: keep !== undefined }),
  };
}

/** The matrix seen so that its rows are the problem's vectors or groups. */
export async function gatherAlong(
  run: Run,
  { norm, axis }: Problem,
  copies = 0,
): Promise<{ matrix: Matrix; vectors: Matrix; ends: number[] }> {
  const { rows, cols } = shapeOf(run), size = rows * cols * (run.float32 ? 4 : 8);
  const work = (axis === "all" ? rows * cols : rows) * (norm === "owl" ? OWL_WORK : 17);
  const what = norm === "owl" ? `--over ${axis}` : "--groups columns";
  const { matrix, ends } = await gather(
    run,
    work + size * (copies + Number(axis === "columns")),
    what,
  );
  const vectors = axis === "all"
    ? { data: matrix.data, rows: 1, cols: matrix.data.length }
    : transpose(matrix);
  return { matrix, vectors, ends };
}

async function solveInMemory(run: Run, problem: Problem): Promise<Solution> {
  const { matrix, vectors, ends } = await gatherAlong(run, problem, Number(problem.dual ?? false));
  const facts = problem.norm === "owl"
    ? shrinkVectors(vectors, problem)
    : clipGroups(vectors, problem);
  if (problem.axis === "columns") transpose(vectors, matrix.data);
  return {
    ...facts,
    zeroColumns: problem.axis === "columns" ? countZeroRows(vectors) : undefined,
    operationFor: ({ index }) => ({
      kind: "given",
      values: matrix.data.slice(ends[index - 1] ?? 0, ends[index]),
    }),
  };
}

function shrinkVectors(vectors: Matrix, problem: Problem): Omit<Solution, "operationFor"> {
  const { by, goal } = owlGoal(problem), weights = weightsFor(problem.weights!, vectors.cols);
  const goals = { by, values: Float64Array.of(goal as number) };
  const { inputNorm, outputNorm, multiplier } = shrinkOwl(
    vectors,
    weights,
    goals,
    vectors.data,
    problem.dual,
  );
  if (problem.axis !== "all") return { inputNorm, outputNorm, radius: problem.radius };
  return {
    inputNorm,
    outputNorm,
    multiplier,
    radius: problem.radius ?? (problem.ratio && problem.ratio * inputNorm),
  };
}

function clipGroups(
  groups: Matrix,
  { radius, ratio, keep, step, dual }: Problem,
): Omit<Solution, "operationFor"> {
  const inputNorm = l1InfNorm(groups),
    given = keep === undefined
      ? dual ? undefined : step
      : sumOfRank(groups, keptCount(keep, groups.rows));
  const target = radius ?? step ?? ratio! * inputNorm;
  const { caps, multiplier } = given === undefined
    ? findCaps(groups, target)
    : { caps: capsAt(groups, given), multiplier: given };
  const reached = given === undefined ? target : sumOf(caps);
  if (dual) complement(groups.data, groups.data, (into) => clipRows(groups, caps, into));
  else clipRows(groups, caps, groups.data);
  return { inputNorm, outputNorm: sumOf(caps), multiplier, radius: reached };
}

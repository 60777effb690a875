// What each of a sweep's ratios does to one matrix.
import { countMarks } from "../core/distortion.ts";
import type { Run } from "../engine/run.ts";
import { ballsFor } from "../methods/l1inf/breakpoints.ts";
import { solveColumns } from "../passes/columns/solve_columns.ts";
import { type Effect, effectOf, effectsOf } from "../methods/sweep.ts";
import { gatherAlong, solveVectors } from "../methods/owl/in_memory.ts";
import type { Operation } from "../containers/operation.ts";
import type { Norm, OwlNorm } from "../methods/problem.ts";
import type { Pruning, Selection } from "../methods/prune/solve.ts";

/** What each ratio does, to so many vectors or groups of some length. */
export interface Tried {
  effects: Effect[];
  radii?: number[];
  /** For a pruning, or for column groups: how many groups stay. */
  kept?: number[];
  length: number;
}

async function tryOnRows(run: Run, norm: Norm, ratios: number[]): Promise<Tried> {
  const length = run.plan.cols;
  if (norm.norm === "owl") {
    const weights = norm.weightsFor(length);
    const trials = ratios.map((ratio) => (): Operation => {
      return { kind: "owl", weights, size: { by: "ratio", ratio } };
    });
    return { length, effects: await effectsOf(run, trials) };
  }
  const rules = ratios.map((ratio) => (norm: number): number => ratio * norm);
  const balls = await ballsFor(run.reading({ cacheBeside: 0 }), rules);
  const trials = balls.map(({ multiplier }) => (): Operation => ({ kind: "clip", multiplier }));
  return {
    length,
    radii: balls.map(({ radius }) => radius),
    effects: await effectsOf(run, trials),
  };
}

async function tryInMemory(run: Run, norm: OwlNorm, ratios: number[]): Promise<Tried> {
  const { vectors } = await gatherAlong(run, norm, 1);
  const effects = ratios.map((ratio) =>
    effectOf(vectors, true, (copy) => solveVectors(copy, { ...norm, size: { by: "ratio", ratio } }))
  );
  return { length: vectors.cols, effects };
}

async function tryOnColumns(run: Run, ratios: number[]): Promise<Tried> {
  const solutions = await solveColumns(run, ratios.map((ratio) => ({ by: "ratio", ratio })));
  const effects = await effectsOf(run, solutions.map(({ operationFor }) => operationFor));
  return {
    length: effects[0].loss.values / run.plan.cols || 0,
    radii: solutions.map(({ radius }) => radius!),
    kept: solutions.map(({ columns }) => countMarks(columns!)),
    effects,
  };
}

export async function tryPruning(
  run: Run,
  pruning: Pruning,
  selections: Selection[],
): Promise<Tried> {
  const effects = await effectsOf(run, selections.map(({ operationFor }) => operationFor));
  const { values } = effects[0].loss;
  const { cols } = run.plan;
  const length = { values: 1, rows: cols, columns: values / cols }[pruning.groups];
  return { effects, kept: effects.map(({ keptValues }) => keptValues / length || 0), length };
}

export function tryProjection(run: Run, norm: Norm, ratios: number[]): Promise<Tried> {
  if (norm.axis === "rows") return tryOnRows(run, norm, ratios);
  return norm.norm === "owl" ? tryInMemory(run, norm, ratios) : tryOnColumns(run, ratios);
}

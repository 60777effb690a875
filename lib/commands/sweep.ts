import { countMarks, errorOf } from "../core/loss.ts";
import { Warnings } from "../engine/controls.ts";
import type { Run } from "../engine/run.ts";
import type { AnyOptions } from "../options/any_options.ts";
import { loadWeights } from "../options/load_weights.ts";
import { openRun } from "../options/open_run.ts";
import type { InputOptions } from "../options/option_types.ts";
import { isRowWise, normOf } from "../options/problem_of.ts";
import { pruningOf } from "../options/pruning_of.ts";
import { ballsFor } from "../passes/breakpoints.ts";
import { solveColumns } from "../passes/columns/solve_columns.ts";
import { type Effect, effectOf, effectsOf } from "../passes/effects.ts";
import { gatherAlong, solveVectors } from "../passes/in_memory.ts";
import type { Operation } from "../passes/operation.ts";
import type { Norm, OwlNorm } from "../passes/problem.ts";
import { type Pruning, solvePruning } from "../passes/prune/solve_pruning.ts";

const SHARES = [0.05, 0.1, 0.25, 0.5, 0.75, 0.9];
const RATIOS = [0.01, 0.02, 0.05, 0.1, 0.2, 0.3, 0.5, 0.7, 0.9];

export interface SweepOptions
  extends InputOptions, Pick<AnyOptions, "weights" | "over" | "groups"> {
  norm: "owl" | "l1inf" | "prune";
  ratios?: number[];
}

/** What one ratio does. Every figure is exact: none comes from a sample. */
export interface SweepPoint {
  ratio: number;
  /** For ℓ1,∞. */
  radius: number | null;
  /** The rows, or else the columns, that are not all zeros; for `prune`, the groups that it keeps. */
  kept: number;
  /** The share of the values that are 0. */
  zeros: number;
  /** For OWL: the mean number of distinct magnitudes other than 0 in a vector. */
  distinct: number | null;
  /** The Frobenius norm of the change, over that of the input. */
  error: number;
}

/** What `normball sweep --json` prints. */
export interface Sweep {
  norm: SweepOptions["norm"];
  rows: number;
  cols: number;
  columns: string[];
  /** How many vectors or groups there are, of which `kept` counts some, and the values in each. */
  vectors: number;
  length: number;
  points: SweepPoint[];
  passes: number;
  warnings: string[];
}

/** What each ratio does, to so many vectors or groups of some length. */
interface Tried {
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
  const balls = await ballsFor(run.reading({ keepBeside: 0 }), rules);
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

async function tryPruning(run: Run, pruning: Pruning, shares: number[]): Promise<Tried> {
  const keeps = shares.map((share) => `${100 * share}%`);
  const keeping = run.reading({ keepBeside: run.plan.memory / 4 });
  const selections = await solvePruning(keeping, pruning, keeps);
  const effects = await effectsOf(run, selections.map(({ operationFor }) => operationFor));
  // Each group has so many values; or, where each row or column is ranked, there are so many of those.
  const each = effects[0].loss.values / selections[0].outOf || 0;
  const values = pruning.groups === "values";
  const kept = selections.map(({ count }) => values ? count * each : count);
  return { effects, kept, length: values ? 1 : each };
}

async function tryAll(run: Run, options: SweepOptions, ratios: number[]): Promise<Tried> {
  const { norm: command, weights, ...rest } = options;
  if (command === "prune") return await tryPruning(run, pruningOf(rest, [], run.plan), ratios);
  const norm = normOf(rest, weights && await loadWeights(weights, options));
  if (norm.axis === "rows") return await tryOnRows(run, norm, ratios);
  return await (norm.norm === "owl" ? tryInMemory(run, norm, ratios) : tryOnColumns(run, ratios));
}

/** Tries a range of ratios. They share their passes: they take as many as one of them alone. */
export async function sweep(given: SweepOptions): Promise<Sweep> {
  const warnings = new Warnings(given);
  const options = { ...given, onWarning: warnings.add };
  const { norm: command, ...rest } = options;
  const ratios = (options.ratios ?? (command === "prune" ? SHARES : RATIOS)).toSorted((a, b) =>
    a - b
  );
  const segment = isRowWise({ command, ...rest }) ? Infinity : undefined;
  await using run = await openRun(options, { segment });
  const { effects, radii, kept, length } = await tryAll(run, options, ratios);
  const vectors = effects[0].loss.values / length || 0;
  return {
    norm: options.norm,
    rows: run.effort.rows,
    cols: run.plan.cols,
    columns: run.plan.columns,
    vectors,
    length,
    points: effects.map(({ loss, distinct }, i) => ({
      ratio: ratios[i],
      radius: radii?.[i] ?? null,
      kept: kept?.[i] ?? vectors - loss.zeroRows,
      zeros: loss.zeros / loss.values || 0,
      distinct: command === "owl" ? distinct / vectors || 0 : null,
      error: errorOf(loss),
    })),
    passes: run.effort.reads,
    warnings: warnings.all,
  };
}

import { relativeError } from "../core/distortion.ts";
import { Warnings } from "../engine/controls.ts";
import type { Run } from "../engine/run.ts";
import { forEachMatrix } from "../containers/matrix_runs.ts";
import type { AnyOptions } from "../options/any_options.ts";
import { loadWeights } from "../options/load_weights.ts";
import { openRun } from "../options/open_run.ts";
import type { InputOptions } from "../options/option_types.ts";
import { isRowWise, needsWholeMatrix, normOf } from "../options/problem_of.ts";
import { pruningOf } from "../options/pruning_of.ts";
import { tensorChoice } from "../containers/checkpoint/tensor_choice.ts";
import { addEffects } from "../methods/sweep.ts";
import { keeping, solvePruning } from "../methods/prune/solve.ts";
import { solveTogether } from "../passes/prune/solve_together.ts";
import { type Tried, tryProjection, tryPruning } from "./sweep_trials.ts";

const SHARES = [0.05, 0.1, 0.25, 0.5, 0.75, 0.9];
const RATIOS = [0.01, 0.02, 0.05, 0.1, 0.2, 0.3, 0.5, 0.7, 0.9];

export interface SweepOptions
  extends InputOptions, Pick<AnyOptions, "weights" | "over" | "groups" | "tensors" | "together"> {
  norm: "owl" | "l1inf" | "prune";
  ratios?: number[];
}

/** What one ratio does. Every figure is exact: none comes from a sample. */
export interface SweepPoint {
  ratio: number;
  /** For ℓ1,∞, of one matrix. */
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
  /** How many tensors of a checkpoint were tried. Their figures are added up. */
  tensors: number;
  /** How many vectors or groups there are, of which `kept` counts some, and the mean values in each. */
  vectors: number;
  length: number;
  points: SweepPoint[];
  passes: number;
  warnings: string[];
}

/** What tries the ratios on a table, or on the chosen tensor with an index. */
async function trialFor(
  whole: Run,
  options: SweepOptions,
  ratios: number[],
): Promise<(run: Run, index: number) => Promise<Tried>> {
  const { norm: command, weights, ...rest } = options;
  if (command !== "prune") {
    const norm = normOf(rest, weights && await loadWeights(weights, options));
    return (run) => tryProjection(run, norm, ratios);
  }
  const keeps = ratios.map((share) => `${100 * share}%`);
  const pruning = pruningOf(rest, [], whole.plan);
  const shared = options.together ? await solveTogether(keeping(whole), pruning, keeps) : undefined;
  return async (run, index) => {
    return tryPruning(
      run,
      pruning,
      shared?.[index] ?? await solvePruning(keeping(run), pruning, keeps),
    );
  };
}

function vectorsIn({ effects, length }: Tried): number {
  return effects[0].loss.values / length || 0;
}

function sumOver(all: Tried[], figureOf: (tried: Tried) => number): number {
  return all.reduce((sum, tried) => sum + figureOf(tried), 0);
}

/** Tries a range of ratios. They share their passes: they take as many as one of them alone. */
export async function sweep(given: SweepOptions): Promise<Sweep> {
  const warnings = new Warnings(given);
  const options = { ...given, onWarning: warnings.add };
  const { norm: command, ...rest } = options;
  const flags = { command, ...rest };
  const ratios = (options.ratios ?? (command === "prune" ? SHARES : RATIOS)).toSorted((a, b) =>
    a - b
  );
  const segment = isRowWise(flags) ? Infinity : undefined;
  await using run = await openRun(options, { segment, chooseTensors: tensorChoice(flags) });
  const trial = await trialFor(run, options, ratios);
  const { results: all, effort } = await forEachMatrix(
    run,
    "checking",
    trial,
    needsWholeMatrix(flags),
  );
  const vectors = sumOver(all, vectorsIn);
  const only = all.length === 1 ? all[0] : undefined;
  return {
    norm: options.norm,
    rows: effort.rows,
    cols: run.plan.cols,
    columns: run.plan.columns,
    tensors: run.plan.checkpoint?.chosen.length ?? 0,
    vectors,
    length: only?.length ?? run.plan.values / vectors,
    points: ratios.map((ratio, i) => {
      const { loss, distinct } = all.map(({ effects }) => effects[i]).reduce(addEffects);
      return {
        ratio,
        radius: only?.radii?.[i] ?? null,
        kept: all[0].kept ? sumOver(all, ({ kept }) => kept![i]) : vectors - loss.zeroRows,
        zeros: loss.zeros / loss.values || 0,
        distinct: command === "owl" ? distinct / vectors || 0 : null,
        error: relativeError(loss),
      };
    }),
    passes: effort.reads,
    warnings: warnings.all,
  };
}

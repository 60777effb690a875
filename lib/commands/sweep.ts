import { forEachMatrix } from "../containers/matrix_runs.ts";
import { openContainer } from "../containers/open.ts";
import { relativeError } from "../core/distortion.ts";
import { Warnings } from "../engine/controls.ts";
import { addEffects, type Trial, tryEdits } from "../methods/sweep.ts";
import type { AnyOptions, MethodName } from "../options/any_options.ts";
import { loadWeights } from "../options/load_weights.ts";
import type { InputOptions } from "../options/option_types.ts";
import { choiceOf, methodOf, problemOf, reachOf, sweptSizes } from "../options/problem_of.ts";
import { runSettingsOf } from "../options/run_settings.ts";
import { PASSES } from "./passes.ts";

export interface SweepOptions
  extends InputOptions, Pick<AnyOptions, "weights" | "over" | "groups" | "tensors" | "together"> {
  norm: MethodName;
  ratios?: number[];
}

/** What one ratio does. Every figure is exact: none comes from a sample. */
export interface SweepPoint {
  ratio: number;
  /** The radius, if one ball holds the whole input. */
  radius: number | null;
  /** The rows, or else the columns, that are not all zeros; for `prune`, the groups that it keeps. */
  kept: number;
  /** The share of the values that are 0. */
  zeros: number;
  /** For a method that ties values: the mean number of distinct magnitudes other than 0 in a vector. */
  distinct: number | null;
  /** The Frobenius norm of the change, over that of the input. */
  error: number;
}

/** What `normball sweep --json` prints. */
export interface Sweep {
  norm: MethodName;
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

/** One ratio's point, from its trial on each matrix. */
function pointOf(ratio: number, trials: Trial[], vectors: number): SweepPoint {
  const { distortion, distinct } = addEffects(trials);
  return {
    ratio,
    radius: trials.length === 1 ? trials[0].radius ?? null : null,
    kept: trials.reduce((sum, { kept }) => sum + kept, 0),
    zeros: distortion.zeros / distortion.values || 0,
    distinct: distinct === undefined ? null : distinct / vectors || 0,
    error: relativeError(distortion),
  };
}

/** Tries a range of ratios. They share their passes, and so take as many as one of them alone. */
export async function sweep({ norm, ...given }: SweepOptions): Promise<Sweep> {
  const warnings = new Warnings(given);
  const options = { ...given, command: norm, onWarning: warnings.add };
  const { ratios, sizes } = sweptSizes(options, given.ratios);
  const reach = reachOf(options);
  const segment = reach === "row" ? Infinity : undefined;
  const input = await openContainer(
    { ...runSettingsOf(options, PASSES), segment },
    choiceOf(options),
  );
  await using run = input.run;

  const method = methodOf(options);
  const problem = problemOf(options, await loadWeights(options));
  const shared = problem.together && await method.together!.solve(input, run, problem, sizes);
  const { results, effort } = await forEachMatrix(input, run, "checking", (own, index) => {
    return shared ? tryEdits(own, problem, shared[index]) : method.sweep(own, problem, sizes);
  }, reach === "memory");

  const vectors = results.reduce(
    (sum, [first]) => sum + (first.distortion.values / first.length || 0),
    0,
  );
  return {
    norm,
    rows: effort.rows,
    cols: run.plan.cols,
    columns: run.plan.columns,
    tensors: input.contents.tensors.filter(({ matrix }) => matrix !== undefined).length,
    vectors,
    length: results.length === 1 ? results[0][0].length : run.plan.values / vectors,
    points: ratios.map((ratio, i) => pointOf(ratio, results.map((trials) => trials[i]), vectors)),
    passes: effort.reads,
    warnings: warnings.all,
  };
}

// What a fit has to say.
import type { Fit } from "../../fit/fit_types.ts";
import { rowOf } from "../../fit/linear_algebra.ts";
import { keptIn } from "../../fit/selection/path.ts";
import type { FullFit } from "../../fit/regression.ts";
import { deviationsOf } from "../../fit/designs/samples.ts";
import type { Samples } from "./passes/samples_of.ts";
import type { FitFileOptions } from "./fit_options.ts";
import type { Selected } from "./select_model.ts";

/** Features whose coefficients have one magnitude, as the norm sees them. */
export interface Cluster {
  target: string;
  magnitude: number;
  features: string[];
  /** Those features' coefficients, with their signs and in the data's units. */
  coefficients: number[];
}

/** What `normball fit --json` prints. */
export interface FitReport
  extends Pick<Fit, "objective" | "gap" | "converged" | "iterations">, Omit<Samples, "folded"> {
  output: string;
  /** The number of features, and the columns that they come from. */
  cols: number;
  columns: string[];
  /** The features that have a coefficient other than 0. */
  kept: string[];
  /** For OWL, largest first. */
  clusters: Cluster[];
  /** The penalty, given or chosen, and the least that keeps no feature. */
  penalty: number | null;
  largestPenalty: number;
  /** The mean squared error on held-out rows, if the penalty was chosen by it. */
  cv: { folds: number; rule: string; error: number; standardError: number } | null;
  passes: number;
  seconds: number;
  warnings: string[];
}

function clustersOf(
  { regularized, coefficients }: FullFit,
  targets: string[],
  features: string[],
): Cluster[] {
  return targets.flatMap((target, row) => {
    const own = rowOf(regularized, row);
    const byMagnitude = Map.groupBy(features.keys(), (i) => Math.abs(own[i]));
    byMagnitude.delete(0);
    const sorted = [...byMagnitude].sort(([a], [b]) => b - a);
    return sorted.map(([magnitude, members]) => ({
      target,
      magnitude,
      features: members.map((i) => features[i]),
      coefficients: members.map((i) => rowOf(coefficients, i)[row]),
    }));
  });
}

export function findingsOf(
  { fit, penalty, regression, path }: Selected,
  { folded, ...samples }: Samples,
  features: string[],
  { output, weights, rule = "min" }: FitFileOptions,
): Omit<FitReport, "columns" | "passes" | "seconds" | "warnings"> {
  const { objective, gap, converged, iterations } = fit;
  const cv = path?.cv && {
    folds: folded[0].length,
    rule,
    error: path.cv.errors[path.cv.chosen],
    standardError: path.cv.standardErrors[path.cv.chosen],
  };
  return {
    output,
    ...samples,
    cols: features.length,
    kept: keptIn(fit).map((i) => features[i]),
    clusters: weights ? clustersOf(fit, samples.targets, features) : [],
    penalty: penalty ?? null,
    largestPenalty: regression.largestPenalty,
    cv: cv ?? null,
    objective,
    gap,
    converged,
    iterations,
  };
}

function some(names: string[]): string {
  return names.slice(0, 8).join(", ") + (names.length > 8 ? ` and ${names.length - 8} more` : "");
}

function* dataWarnings(
  { regression: { spreads } }: Selected,
  { targets, targetRows, rows, skippedRows }: Samples,
  features: string[],
  { intercept, nulls }: FitFileOptions,
): Generator<string> {
  const constant = features.filter((_, i) => spreads.every(({ squares }) => squares[i] === 0));
  if (intercept !== false && constant.length > 0) {
    yield `These features are constant, or differ by rounding alone, and get 0: ${some(constant)}.`;
  }
  const short = [...targets.keys()].filter((i) => spreads.length > 1 && targetRows[i] < rows);
  const isRagged = short.length > 0 && targetRows.reduce((a, b) => a + b) !== rows;
  if (nulls === "zero" && (skippedRows > 0 || isRagged)) {
    const counts = targets.map((name, i) => `${name} has ${targetRows[i]}`);
    yield `A missing target is not taken as 0, so of ${rows + skippedRows} rows, ${some(counts)}.`;
  }
}

/** The penalty weighs coefficients, so it holds back features in small units more than others. */
function* scaleWarnings(
  { regression: { spreads } }: Selected,
  features: string[],
  { standardize, penalty }: FitFileOptions,
): Generator<string> {
  if (standardize || penalty === 0) return;
  const deviations = deviationsOf(spreads);
  const varying = [...features.keys()].filter((i) => spreads.some(({ squares }) => squares[i] > 0))
    .sort((a, b) => deviations[a] - deviations[b]);
  const [least, most] = [varying[0], varying.at(-1)!];
  if (varying.length < 2 || deviations[most] < 10 * deviations[least]) return;
  const describe = (i: number): string =>
    `${Number(deviations[i].toPrecision(3))} for ${features[i]}`;
  yield `The features' scales differ: the standard deviation is ${describe(most)} and ` +
    `${
      describe(least)
    }. The penalty favours those in large numbers; --standardize treats all alike.`;
}

export function* fitWarnings(
  selected: Selected,
  samples: Samples,
  features: string[],
  options: FitFileOptions,
): Generator<string> {
  const { fit, path, regression } = selected;
  yield* dataWarnings(selected, samples, features, options);
  yield* scaleWarnings(selected, features, options);
  const remedy = options.standardize
    ? "Raise --max-iterations"
    : "Pass --standardize, raise --max-iterations";
  if (!fit.converged) {
    yield `The fit has not converged: its gap is ${
      fit.gap.toPrecision(2)
    } after ${fit.iterations} ` +
      `iterations. ${remedy}, or try another --solver.`;
  } else if (path?.cv?.converged === false || path?.fits.some(({ converged }) => !converged)) {
    yield `Some fits on the path have not converged, though the chosen one has. ${remedy}, or try another --solver.`;
  }
  if (keptIn(fit).length === 0 && regression.largestPenalty > 0 && options.radius === undefined) {
    const begin = Number(regression.largestPenalty.toPrecision(6));
    yield `The fit keeps no feature. Features begin below --penalty ${begin}.`;
  }
  const [before, last] = path?.cv?.errors.slice(-2) ?? [];
  if (fit === path?.fits.at(-1) && last < 0.99 * before && last > 1e-4 * path.cv!.errors[0]) {
    yield "The held-out error is still falling where the path ends. A smaller --penalty may do better.";
  }
}

// The report of a fit, which `--json` prints and the summary is made from.
import type { Rows } from "../../fit/designs/moments.ts";
import { weightOf } from "../../fit/designs/samples.ts";
import type { Fit } from "../../fit/fit_types.ts";
import { rowOf, zeros } from "../../fit/linear_algebra.ts";
import { FAMILIES, type FamilyName } from "../../fit/losses/families/families.ts";
import type { FullFit } from "../../fit/regression.ts";
import { keptIn } from "../../fit/selection/path.ts";
import type { ClassCount } from "./classes.ts";
import { columnNames, type FitResult, fittedScores, type MeanScores } from "./fit_result.ts";
import type { Samples } from "./read_samples.ts";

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
  extends
    Pick<Fit, "objective" | "gap" | "converged" | "iterations">,
    Pick<Samples, "targets" | "targetRows" | "rows" | "skippedRows"> {
  output: string;
  family: FamilyName;
  /** The classes of each target in their order, if the family has classes. */
  classes: ClassCount[][] | null;
  /** The number of features, and the columns that they come from. */
  cols: number;
  columns: string[];
  /** The features that have a coefficient other than 0, and those that were not penalized. */
  kept: string[];
  unpenalized: string[];
  /** With `--groups`: those that have a coefficient other than 0, and how many there are in all. */
  groups: { kept: string[]; count: number } | null;
  /** For OWL without groups, largest first. */
  clusters: Cluster[];
  /** The penalty, given or chosen, and the least that keeps no feature. */
  penalty: number | null;
  largestPenalty: number;
  /** The scores on held-out rows, if they chose the penalty. `error` is the mean deviance. */
  cv:
    | { folds: number; rule: string; error: number; standardError: number }
      & Omit<
        MeanScores,
        "deviance"
      >
    | null;
  /** With `--fdr`: the rate, and each target's estimate of the noise and its penalty. */
  fdr: { rate: number; noise: number[]; penalties: number[] } | null;
  /** The scores on the fitted rows, beside the deviance of a model without features. */
  scores: (MeanScores & { target: string; nullDeviance: number })[];
  refit: boolean;
  /** Whether the model separates classes, so that its coefficients have no finite best value. */
  separated: boolean;
  passes: number;
  threads: number;
  seconds: number;
  warnings: string[];
}

function clustersOf(result: FitResult): Cluster[] {
  const { fit: { regularized, coefficients }, features } = result;
  return columnNames(result).flatMap((target, row) => {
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

/** The model without features, whose intercepts give each target's mean or each class's share. */
function nullFit({ fit, regression, variables: { family }, options }: FitResult): FullFit {
  const { features, spreads, samples } = regression;
  const intercepts = new Float64Array(fit.intercepts.length);
  const empty = { ...fit, intercepts, coefficients: zeros(features, intercepts.length) };
  if (options.intercept === false) return empty;
  if (family !== "multinomial") {
    const means = spreads.flatMap(({ means }) => [...means.subarray(features)]);
    intercepts.set(means.map((mean) => FAMILIES[family].link?.(mean) ?? mean));
    return empty;
  }
  // A multinomial sample has one target, which is its last column.
  for (const { data, rows, cols, weights } of samples[0] as Rows[]) {
    for (let row = 0; row < rows; row++) {
      intercepts[data[row * cols + cols - 1]] += weights?.[row] ?? 1;
    }
  }
  return { ...empty, intercepts: intercepts.map(Math.log) };
}

function heldOutScores({ path, samples: { folded }, options }: FitResult): FitReport["cv"] {
  if (!path?.cv) return null;
  const { chosen, errors, standardErrors, accuracy, auc } = path.cv;
  const hasRows = (fold: number): boolean => folded.some((parts) => weightOf(parts[fold]) > 0);
  return {
    folds: [...folded[0].keys()].filter(hasRows).length,
    rule: options.rule ?? "min",
    error: errors[chosen],
    standardError: standardErrors[chosen],
    accuracy: accuracy?.[chosen] ?? null,
    auc: auc?.[chosen] ?? null,
  };
}

export function fitReport(result: FitResult): Omit<FitReport, "passes" | "seconds" | "warnings"> {
  const { fit, regression, variables, samples, features, options } = result;
  const { objective, gap, converged, iterations, fdr } = fit;
  const { targets, targetRows, rows, skippedRows } = samples;
  const groups = regression.model.groups as string[] | undefined ?? null;
  const nullScores = fittedScores(nullFit(result), regression);
  return {
    output: options.output,
    family: variables.family,
    ...{ targets, targetRows, rows, skippedRows },
    classes: samples.classes ?? null,
    cols: features.length + (variables.sparse?.emptyFeatures ?? 0),
    columns: [...new Set(variables.listed.map(({ column }) => column))],
    kept: keptIn(fit).map((i) => features[i]),
    unpenalized: variables.unpenalized.map((i) => features[i]),
    groups: groups &&
      { kept: [...new Set(keptIn(fit).map((i) => groups[i]))], count: new Set(groups).size },
    clusters: options.norm === "l1inf" || groups ? [] : clustersOf(result),
    penalty: result.penalty ?? null,
    largestPenalty: regression.largestPenalty,
    cv: heldOutScores(result),
    fdr: fdr ? { rate: options.fdr!, noise: fdr.noise, penalties: fdr.penalties } : null,
    scores: fittedScores(fit, regression).map((scores, i) => {
      return { target: targets[i], ...scores, nullDeviance: nullScores[i].deviance };
    }),
    refit: options.refit ?? false,
    separated: fit.separated ?? false,
    ...{ objective, gap, converged, iterations },
    threads: result.threads,
  };
}

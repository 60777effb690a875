// What the model, the path, the report and the chart of a fit are all made from.
import { sumOver } from "../../fit/linear_algebra.ts";
import type { FullFit, Regression } from "../../fit/regression.ts";
import { keptIn } from "../../fit/selection/path.ts";
import { type Score, scoresOf } from "../../fit/selection/scores.ts";
import type { Variables } from "./find_variables.ts";
import type { FitFileOptions } from "./fit_options.ts";
import type { Samples } from "./read_samples.ts";
import type { Selection } from "./select_model.ts";

export interface FitResult extends Selection {
  variables: Variables;
  samples: Samples;
  /** The names of the fitted features. */
  features: string[];
  /** The options, with the defaults filled in and a file of weights loaded. */
  options: FitFileOptions;
}

/** How well a model predicts a target on some rows. Each figure is a weighted mean over them. */
export interface MeanScores {
  /** For the Gaussian family, this is the mean squared error. */
  deviance: number;
  /** For classes, the share of rows whose most probable class is their own. */
  accuracy: number | null;
  /** For two classes, the area under the ROC curve. */
  auc: number | null;
}

export function meanScores({ weight, deviance, correct, auc }: Omit<Score, "rows">): MeanScores {
  const accuracy = correct === undefined ? null : correct / weight;
  return { deviance: deviance / weight, accuracy, auc: auc ?? null };
}

/** A fit's scores on the rows that it was fitted to, for each target or task. */
export function fittedScores(fit: FullFit, { samples, model }: Regression): MeanScores[] {
  return scoresOf(fit, samples, model.family).map(meanScores);
}

/** The mean deviance on the fitted rows of all the targets together. */
export function fittedDeviance(fit: FullFit, { samples, model }: Regression): number {
  const scores = scoresOf(fit, samples, model.family);
  return sumOver(scores, ({ deviance }) => deviance) / sumOver(scores, ({ weight }) => weight);
}

/** The features that are other than 0 in some of the fits, in rising order. */
export function everKept(fits: FullFit[]): number[] {
  const kept = new Set<number>();
  for (const fit of fits) for (const feature of keptIn(fit)) kept.add(feature);
  return [...kept].sort((a, b) => a - b);
}

/** The name of each column of coefficients: a target, a task, or a multinomial `TARGET=CLASS`. */
export function columnNames({ variables, samples: { targets, classes } }: FitResult): string[] {
  if (variables.family !== "multinomial") return targets;
  return classes![0].map(({ name }) => `${targets[0]}=${name}`);
}

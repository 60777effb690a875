// Cross-validation. Each fold is a pure function of plain data, so threads may run the folds.
import { DataError, NormballError } from "../../core/errors.ts";
import { type Sample, weightOf, widthOf } from "../designs/samples.ts";
import type { FitPath, FitPathOptions } from "../fit_types.ts";
import { sumOver } from "../linear_algebra.ts";
import { hasClasses } from "../losses/families/families.ts";
import { type Model, plainModel } from "../model.ts";
import { type FullFit, Regression, type Work } from "../regression.ts";
import { checkClassesInFolds } from "./folds.ts";
import { isSaturated, isSolved } from "./path.ts";
import { scoresOf } from "./scores.ts";

export type Validation = Required<FitPath>["cv"];

/** All that the fits without one fold need. */
export interface FoldRequest {
  /** Each sample's folds. The requests of one regression share this object. */
  folded: Sample[][];
  features: number;
  model: Model;
  /** The fold that is held out. */
  fold: number;
  /** The penalties of the fits on all the rows, falling. */
  penalties: number[];
  /** Whether a fit that separates the classes stands for those at all smaller penalties. */
  endsEarly: boolean;
  /** The least penalty at which the fit on all the rows keeps no feature. */
  largestPenalty: number;
}

/** How a fit predicts the fold that it was made without, as means over that fold's rows. */
export interface FoldScore {
  /** The fold's share of all the rows' weight. */
  share: number;
  error: number;
  accuracy?: number;
  auc?: number;
  converged: boolean;
}

/**
 * Gives `scoreFold` of each request, in their order. It is called before the fits on all the rows
 * are made, and its work is done after them, so a runner that has threads can start them at once.
 */
export type FoldRunner = (requests: FoldRequest[]) => Work<FoldScore[][]>;

/** The weight of all the targets' values in some samples. */
function weightIn(samples: Sample[], features: number): number {
  return sumOver(samples, (each) => weightOf(each) * (widthOf(each) - features));
}

/** The weighted mean of the values that there are. */
function meanOf(values: (number | undefined)[], weights: number[]): number | undefined {
  const present = [...values.keys().filter((i) => values[i] !== undefined)];
  if (present.length === 0) return undefined;
  return sumOver(present, (i) => weights[i] * values[i]!) / sumOver(present, (i) => weights[i]);
}

function regressionWithout({ folded, features, model, fold }: FoldRequest): Regression {
  try {
    return new Regression(folded.map((parts) => parts.toSpliced(fold, 1)), features, model);
  } catch (error) {
    if (!(error instanceof NormballError)) throw error;
    const message = `Cross-validation cannot fit the rows outside fold ${
      fold + 1
    }. ${error.message}`;
    throw new DataError(error.code, message);
  }
}

/**
 * Fits each penalty without one fold, and scores the fits on that fold. The loss is a sum over
 * rows, so a fit on a share of them takes that share of the penalty.
 */
export function* scoreFold(request: FoldRequest): Work<FoldScore[]> {
  const { folded, features, model, fold, penalties, endsEarly } = request;
  const held = folded.map((parts) => [parts[fold]]);
  const weight = weightIn(held.flat(), features);
  const share = weight / weightIn(folded.flat(), features);
  const regression = regressionWithout(request);
  const scores: FoldScore[] = [];
  let fit: FullFit | undefined;
  for (const penalty of penalties) {
    if (fit && endsEarly && isSaturated(regression, fit)) {
      scores.push(scores.at(-1)!);
      continue;
    }
    // A refit gives a feature its full effect as soon as it enters. So where the fit on all the rows
    // is empty, the fold's must be too, or its score would speak for a model that is not the one chosen.
    const isEmpty = model.refit && penalty >= request.largestPenalty;
    const ownPenalty = isEmpty ? regression.largestPenalty : penalty * (1 - share);
    fit = yield* regression.fit({ penalty: ownPenalty });
    const own = scoresOf(fit, held, model.family);
    scores.push({
      share,
      error: sumOver(own, ({ deviance }) => deviance) / weight,
      accuracy: hasClasses(model.family)
        ? sumOver(own, ({ correct }) => correct!) / weight
        : undefined,
      auc: meanOf(own.map(({ auc }) => auc), own.map((score) => score.weight)),
      converged: isSolved(fit),
    });
  }
  return scores;
}

/** Starts the folds of a regression. The work gives each fold's score at each penalty. */
export function startFolds(
  { folded, features, model, largestPenalty }: Regression,
  plan: Pick<FoldRequest, "penalties" | "endsEarly">,
  runFolds?: FoldRunner,
): Work<FoldScore[][]> {
  const folds = [...folded[0].keys()].filter((fold) =>
    folded.some((parts) => weightOf(parts[fold]) > 0)
  );
  if (folds.length < 2) {
    const message = "All the rows are in one fold. Give more rows, or a penalty.";
    throw new DataError("INVALID_SHAPE", message);
  }
  if (hasClasses(model.family)) checkClassesInFolds(folded, features, model.classNames);
  const requests = folds.map((fold) => ({
    ...plan,
    largestPenalty,
    folded,
    features,
    model: plainModel(model),
    fold,
  }));
  function* inTurn(): Work<FoldScore[][]> {
    const scores: FoldScore[][] = [];
    for (const request of requests) scores.push(yield* scoreFold({ ...request, model }));
    return scores;
  }
  return runFolds?.(requests) ?? inTurn();
}

/** Averages the folds' scores at falling penalties, and chooses a penalty by a rule. */
export function validationOf(folds: FoldScore[][], rule: FitPathOptions["rule"]): Validation {
  const steps = folds[0].map((_, step) => folds.map((scores) => scores[step]));
  const errors = steps.map((scores) => sumOver(scores, ({ share, error }) => share * error));
  const standardErrors = errors.map((mean, step) => {
    if (mean === 0 || mean === Infinity) return mean;
    const variance = sumOver(steps[step], ({ share, error }) => share * (error / mean - 1) ** 2);
    return mean * Math.sqrt(variance / (folds.length - 1));
  });
  const best = errors.indexOf(errors.reduce((a, b) => Math.min(a, b)));
  const allowed = errors[best] + (rule === "1se" ? standardErrors[best] : 0);
  const validation: Validation = {
    errors,
    standardErrors,
    chosen: errors.findIndex((error) => error <= allowed),
    converged: steps.flat().every(({ converged }) => converged),
  };
  const shares = steps[0].map(({ share }) => share);
  for (const key of ["accuracy", "auc"] as const) {
    const means = steps.map((scores) => meanOf(scores.map((score) => score[key]), shares));
    if (means.every((mean) => mean !== undefined)) validation[key] = means;
  }
  return validation;
}

// How well a fit predicts some rows: by deviance, and for classes by accuracy and AUC.
import type { Rows } from "../designs/moments.ts";
import {
  countOf,
  firstTarget,
  isSparse,
  type Sample,
  squaredError,
  weightOf,
  widthOf,
} from "../designs/samples.ts";
import { rowProducts } from "../designs/sparse_rows.ts";
import type { Fit } from "../fit_types.ts";
import { sumOver } from "../linear_algebra.ts";
import { FAMILIES, type FamilyName, needsRows } from "../losses/families/families.ts";
import { nonZerosOf } from "../packed.ts";

/** The sums over some rows of one target, each row times its weight. */
export interface Score {
  rows: number;
  weight: number;
  /** For the Gaussian family, the sum of squared errors. */
  deviance: number;
  /** For classes: the weight of the rows whose most probable class is their own. */
  correct?: number;
  /** For two classes, if the rows have both. */
  auc?: number;
}

/** Turns a row's linear predictors into its prediction. A multinomial row has one for each class. */
export class Predictor {
  readonly #mean: Float64Array;
  readonly #residual: Float64Array;

  constructor(readonly family: FamilyName, outputs = 1) {
    this.#mean = new Float64Array(outputs);
    this.#residual = new Float64Array(outputs);
  }

  /** The mean, the event's probability, or each class's. It is valid until the next call. */
  mean(eta: Float64Array): Float64Array {
    this.deviance(eta, 0);
    return this.#mean;
  }

  /** Twice the log-likelihood that a perfect fit would gain; for least squares, the squared error. */
  deviance(eta: Float64Array, y: number): number {
    return 2 * FAMILIES[this.family].loss(eta, y, this.#mean, this.#residual);
  }

  /** The most probable class, if the family has classes. */
  classOf(eta: Float64Array): number | undefined {
    return FAMILIES[this.family].classOf?.(eta);
  }

  /** The log-odds of class 1, if there are just two classes. AUC ranks rows by them. */
  logOdds(eta: Float64Array): number | undefined {
    if (!FAMILIES[this.family].classOf || eta.length > 2) return undefined;
    return eta.length === 1 ? eta[0] : eta[1] - eta[0];
  }
}

/** The positions of some scores from the least up, ties in their own order. */
function risingOrder(scores: ArrayLike<number>): Uint32Array {
  // Sorting the scores themselves and looking each up is quicker than sorting by a comparison.
  const sorted = new Float64Array(scores).sort();
  const order = new Uint32Array(sorted.length), taken = order.slice();
  for (let i = 0; i < sorted.length; i++) {
    let low = 0;
    for (let high = sorted.length - 1; low < high;) {
      const middle = low + high >>> 1;
      if (sorted[middle] >= scores[i] || Number.isNaN(sorted[middle])) high = middle;
      else low = middle + 1;
    }
    order[low + taken[low]++] = i;
  }
  return order;
}

/**
 * The area under the ROC curve: the chance that a row of class 1 outscores one of class 0, with a
 * tie as half. There is none unless both classes have some weight.
 */
export function areaUnderCurve(
  scores: ArrayLike<number>,
  y: ArrayLike<number>,
  weights?: ArrayLike<number>,
): number | undefined {
  const order = risingOrder(scores);
  let negatives = 0, positives = 0, area = 0;
  for (let from = 0, to = 0; from < order.length; from = to) {
    const tied = [0, 0];
    do tied[y[order[to]]] += weights?.[order[to]] ?? 1; while (
      ++to < order.length && scores[order[to]] === scores[order[from]]
    );
    area += tied[1] * (negatives + tied[0] / 2);
    negatives += tied[0];
    positives += tied[1];
  }
  return negatives > 0 && positives > 0 ? area / negatives / positives : undefined;
}

/** A linear predictor, by its coefficients that are not 0. */
interface SparseModel {
  intercept: number;
  features: number[];
  values: number[];
}

/** A fit's linear predictors, one for each column of its coefficients. */
function modelsOf({ coefficients, intercepts }: Fit): SparseModel[] {
  const models = Array.from(
    intercepts,
    (intercept): SparseModel => ({ intercept, features: [], values: [] }),
  );
  const { places, values } = nonZerosOf(coefficients);
  places.forEach((at, i) => {
    const model = models[at % models.length];
    model.features.push(Math.floor(at / models.length));
    model.values.push(values[i]);
  });
  return models;
}

function coefficientsOf({ features, values }: SparseModel, length: number): Float64Array {
  const all = new Float64Array(length);
  features.forEach((feature, i) => all[feature] = values[i]);
  return all;
}

/** The value of a linear predictor in each row. */
function predictorIn({ data, rows, cols, sparse }: Rows, model: SparseModel): Float64Array {
  const { intercept, features, values } = model;
  if (sparse) return rowProducts(sparse, coefficientsOf(model, sparse.cols), intercept);
  const eta = new Float64Array(rows);
  for (let row = 0; row < rows; row++) {
    let sum = intercept;
    for (let j = 0; j < features.length; j++) sum += values[j] * data[row * cols + features[j]];
    eta[row] = sum;
  }
  return eta;
}

function scoreRows(
  parts: Rows[],
  column: number,
  models: SparseModel[],
  family: FamilyName,
): Score {
  const predictor = new Predictor(family, models.length);
  const eta = new Float64Array(models.length);
  const ranked = { odds: [] as number[], y: [] as number[], weights: [] as number[] };
  let deviance = 0, correct = 0;
  for (const part of parts) {
    const { data, rows, cols, weights } = part;
    const predictors = models.map((model) => predictorIn(part, model));
    for (let row = 0; row < rows; row++) {
      const weight = weights ? weights[row] : 1, y = data[row * cols + column];
      if (weight === 0) continue;
      for (let k = 0; k < models.length; k++) eta[k] = predictors[k][row];
      deviance += weight * predictor.deviance(eta, y);
      if (predictor.classOf(eta) === y) correct += weight;
      const odds = predictor.logOdds(eta);
      if (odds === undefined) continue;
      ranked.odds.push(odds);
      ranked.y.push(y);
      ranked.weights.push(weight);
    }
  }
  const score = { rows: sumOver(parts, countOf), weight: sumOver(parts, weightOf), deviance };
  if (!FAMILIES[family].classOf) return score;
  return { ...score, correct, auc: areaUnderCurve(ranked.odds, ranked.y, ranked.weights) };
}

/** A fit's score on each target of some samples, which come in parts. All classes are one target. */
export function scoresOf(fit: Fit, samples: Sample[][], family: FamilyName = "gaussian"): Score[] {
  const models = modelsOf(fit), features = fit.coefficients.rows;
  const targets = samples.flatMap((parts) =>
    Array.from({ length: widthOf(parts[0]) - features }, (_, own) => ({ parts, own }))
  );
  const outputs = models.length / targets.length;
  return targets.map(({ parts, own }, target) => {
    if (!needsRows(family) && !isSparse(parts[0])) {
      const errorOf = (part: Sample): number =>
        squaredError(part, own, coefficientsOf(models[target], features), fit.intercepts[target]);
      const [rows, weight] = [sumOver(parts, countOf), sumOver(parts, weightOf)];
      return { rows, weight, deviance: sumOver(parts, errorOf) };
    }
    const column = firstTarget(parts[0] as Rows, features) + own;
    return scoreRows(
      parts as Rows[],
      column,
      models.slice(target * outputs, (target + 1) * outputs),
      family,
    );
  });
}

// A family's loss as a function of the linear predictors of all the rows. Arrays that have a value
// for each row and predictor hold one predictor after another.
import type { RowDesign } from "../designs/design.ts";
import { dot } from "../linear_algebra.ts";
import type { Family } from "./families/family.ts";

/**
 * A row that the model has badly wrong has almost no curvature, and would ask for an endless step.
 * So curvature is taken at means that are moved this share of the way to the observations.
 */
const TEMPERING = 1e-6;

/** The loss at some linear predictors, and what was found of each row on the way. */
export interface RowValues {
  loss: number;
  /** Half the deviance of each row, without its weight. */
  losses: Float64Array;
  means: Float64Array;
  /** The residuals times the rows' weights, which are the gradient in the linear predictors. */
  residuals: Float64Array;
}

/** The second derivatives in each row's linear predictors. */
export interface Curvature {
  outputs: number;
  /** With several predictors: for each class, its probability in each row. */
  probabilities?: Float64Array[];
  /** For each row, the magnitude of the derivative by predictors k and l. It is negative if they differ. */
  between(k: number, l: number): Float64Array;
  /** The change of the gradient that a change of the linear predictors causes. */
  times(change: Float64Array): Float64Array;
}

/** Part `k` of an array that consists of `count` parts of one length. */
export function partOf(v: Float64Array, k: number, count: number): Float64Array {
  const length = v.length / count;
  return count === 1 ? v : v.subarray(k * length, (k + 1) * length);
}

/** The linear predictors that a design gives, with a row of coefficients for each. */
export function predictorsOf(design: RowDesign, beta: Float64Array, outputs: number): Float64Array {
  const eta = new Float64Array(outputs * design.rows);
  for (let k = 0; k < outputs; k++) {
    design.fitted(partOf(beta, k, outputs), partOf(eta, k, outputs));
  }
  return eta;
}

/** The gradient in a design's coefficients, given that in the linear predictors. */
export function gradientOf(
  design: RowDesign,
  residuals: Float64Array,
  out?: Float64Array,
): Float64Array {
  const outputs = residuals.length / design.rows;
  const parts = Array.from({ length: outputs }, (_, k) => partOf(residuals, k, outputs));
  return design.transposedTimes(parts, out);
}

export class Likelihood {
  constructor(
    readonly family: Family,
    readonly y: Float64Array,
    readonly weights: Float64Array,
    /** How many linear predictors a row has. */
    readonly outputs: number,
  ) {}

  at(eta: Float64Array): RowValues {
    const { family, y, weights, outputs } = this;
    const rows = y.length;
    const losses = new Float64Array(rows);
    const means = new Float64Array(eta.length), residuals = new Float64Array(eta.length);
    const own = new Float64Array(outputs), mean = own.slice(), residual = own.slice();
    for (let i = 0; i < rows; i++) {
      for (let k = 0; k < outputs; k++) own[k] = eta[k * rows + i];
      losses[i] = family.loss(own, y[i], mean, residual);
      for (let k = 0; k < outputs; k++) {
        means[k * rows + i] = mean[k];
        residuals[k * rows + i] = weights[i] * residual[k];
      }
    }
    return { loss: dot(losses, weights), losses, means, residuals };
  }

  /**
   * The loss's part of the duality gap is the Kullback-Leibler divergence from the means to means
   * that are moved toward the observations by `1 − scale` of the way. For each row, that is at most
   * the same share of its loss, and at most the share's square times Pearson's statistic.
   */
  fenchelGap({ losses, means, residuals }: RowValues, scale: number): number {
    const { family, weights } = this;
    const share = 1 - scale;
    let sum = 0;
    for (let i = 0; share > 0 && i < losses.length; i++) {
      let pearson = 0;
      for (let at = i; at < means.length; at += losses.length) {
        const residual = residuals[at] / weights[i];
        if (residual !== 0) pearson += residual * (residual / family.variance(means[at]));
      }
      sum += weights[i] * share * Math.min(losses[i], share * pearson);
    }
    return sum;
  }

  curvatureAt({ means: exact, residuals }: RowValues): Curvature {
    const { family, weights, outputs } = this;
    const rows = weights.length;
    const means = new Float64Array(exact.length), variances = means.slice();
    for (let first = 0; first < means.length; first += rows) {
      for (let i = 0, at = first; i < rows; i++, at++) {
        means[at] = exact[at] - TEMPERING * residuals[at] / weights[i];
        variances[at] = weights[i] * family.variance(means[at]);
      }
    }
    function between(k: number, l: number): Float64Array {
      if (k === l) return partOf(variances, k, outputs);
      return weights.map((weight, i) => weight * means[k * rows + i] * means[l * rows + i]);
    }
    function times(change: Float64Array): Float64Array {
      const out = new Float64Array(change.length);
      for (let at = 0; at < out.length; at++) out[at] = variances[at] * change[at];
      for (let i = 0; outputs > 1 && i < rows; i++) {
        let average = 0;
        for (let at = i; at < out.length; at += rows) average += means[at] * change[at];
        for (let at = i; at < out.length; at += rows) {
          out[at] -= weights[i] * means[at] * (average - means[at] * change[at]);
        }
      }
      return out;
    }
    const probabilities = outputs > 1
      ? Array.from({ length: outputs }, (_, k) => partOf(means, k, outputs))
      : undefined;
    return { outputs, probabilities, between, times };
  }

  /** Whether every row's own class is more probable than all the others together. */
  classifiesAll({ losses }: RowValues): boolean {
    return this.family.classOf !== undefined && losses.every((loss) => loss < Math.LN2);
  }
}

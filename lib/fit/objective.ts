import { l1InfNorms } from "../core/l1inf/norms.ts";
import { owlDualNorm, owlNorm, projectL1Inf, projectOwl, proxL1Inf, proxOwl } from "../core/mod.ts";
import { transpose } from "../core/transpose.ts";
import { type Dense, dot, rowOf } from "./linear_algebra.ts";
import type { Loss } from "./losses.ts";

/** Below this share of the loss at 0, a loss is too near its own rounding to measure a gap by. */
const LEAST_SCALE = 1e-6;

/** A ball of a norm, or a penalty times it. Without weights the norm is ℓ1,∞. */
export interface Regularizer {
  weights?: Float64Array;
  radius?: number;
  penalty?: number;
}

/** Coefficients, a row for each target, with the loss and its gradient there. */
export interface Point {
  beta: Float64Array;
  gradient: Float64Array;
  loss: number;
}

/** The sum of some targets' losses, under one regularizer. */
export class Objective {
  readonly size: number;
  /** The mean eigenvalue of the loss's Hessian. */
  readonly curvature: number;
  /** The least-squares solution if it is known, and else 0. */
  readonly unconstrained: Point;
  readonly #losses: Loss[];
  readonly #regularizer: Regularizer;
  readonly #leastLoss: number;
  readonly #leastScale: number;

  constructor(losses: Loss[], features: number, regularizer: Regularizer) {
    this.size = losses.length * features;
    this.curvature = losses.reduce((sum, loss) => sum + loss.curvature, 0) / losses.length || 1;
    this.#losses = losses;
    this.#regularizer = regularizer;
    const beta = new Float64Array(this.size);
    this.#leastScale = LEAST_SCALE * this.at(beta).loss;
    losses.forEach((loss, i) => beta.set(loss.minimizer ?? [], i * features));
    this.unconstrained = this.at(beta);
    const scratch = new Float64Array(features);
    this.#leastLoss = losses.reduce(
      (sum, loss) => sum + (loss.minimizer ? loss.at(loss.minimizer, scratch) : 0),
      0,
    );
  }

  at(beta: Float64Array): Point {
    const gradient = new Float64Array(this.size),
      betas = this.#byTarget(beta),
      gradients = this.#byTarget(gradient);
    const loss = this.#losses.reduce(
      (sum, loss, i) => sum + loss.at(rowOf(betas, i), rowOf(gradients, i)),
      0,
    );
    return { beta, gradient, loss };
  }

  /** The proximal operator of the loss. */
  lossProx(step: number): (v: Float64Array) => Float64Array {
    const proxes = this.#losses.map((loss) => loss.prox(step));
    return (v) => {
      const out = this.#byTarget(v.slice());
      proxes.forEach((prox, i) => rowOf(out, i).set(prox(rowOf(out, i))));
      return out.data;
    };
  }

  /** The proximal operator of the regularizer; for a ball, the projection. */
  shrink(v: Float64Array, step: number): Float64Array {
    const { weights, radius, penalty } = this.#regularizer,
      options = { groups: "columns" } as const;
    if (weights) {
      return (radius === undefined
        ? proxOwl(v, weights, step * penalty!)
        : projectOwl(v, weights, radius)).data;
    }
    const matrix = this.#byTarget(v);
    return (radius === undefined
      ? proxL1Inf(matrix, step * penalty!, options)
      : projectL1Inf(matrix, radius, options)).data;
  }

  /**
   * The objective at a feasible point, and the duality gap relative to it. The gap bounds how far
   * the objective is above its minimum. Its dual point is the residual, scaled to be feasible, or
   * the least-squares residual if that does better.
   */
  judge({ beta, gradient, loss }: Point): { objective: number; gap: number } {
    const { radius, penalty = 0 } = this.#regularizer,
      pull = this.#norms(gradient).dualNorm,
      inner = dot(gradient, beta);
    const cost = penalty && penalty * this.#norms(beta).norm, objective = loss + cost;
    const share = pull > penalty ? penalty / pull : 1;
    const gap = radius === undefined
      ? (1 - share) ** 2 * loss + cost + share * inner
      : inner + (pull && radius * pull);
    // The difference of two losses cancels, so it serves only where the first gap cannot close.
    const slack = radius === undefined
      ? cost <= Number.EPSILON * loss
      : this.#norms(beta).norm < radius * (1 - 1e-9);
    const least = slack ? Math.min(gap, objective - this.#leastLoss) : Math.min(gap, objective);
    return { objective, gap: Math.max(0, least) / Math.max(objective, this.#leastScale) || 0 };
  }

  #norms(v: Float64Array): { norm: number; dualNorm: number } {
    const { weights } = this.#regularizer;
    return weights
      ? { norm: owlNorm(v, weights), dualNorm: owlDualNorm(v, weights) }
      : l1InfNorms(transpose(this.#byTarget(v)));
  }

  #byTarget(data: Float64Array): Dense {
    return { data, rows: this.#losses.length, cols: this.size / this.#losses.length };
  }
}

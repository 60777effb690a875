import { l1InfNorms } from "../../core/l1inf/norms.ts";
import {
  owlDualNorm,
  owlNorm,
  projectL1Inf,
  projectOwl,
  proxL1Inf,
  proxOwl,
} from "../../core/mod.ts";
import { transpose } from "../../core/transpose.ts";
import { type Dense, dot, rowOf, zeros } from "../linear_algebra.ts";
import type { Loss } from "../losses/squared.ts";
import { l1InfPattern, owlPattern, type Pattern } from "../penalties/patterns.ts";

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

/** A feasible point, with its objective and its duality gap relative to that. */
export interface Judged extends Point {
  objective: number;
  gap: number;
}

/** The sum of some targets' losses, under one regularizer. */
export class Objective {
  readonly losses: Loss[];
  readonly regularizer: Regularizer;
  readonly features: number;
  readonly size: number;
  /** The mean eigenvalue of the loss's Hessian. */
  readonly curvature: number;
  /** The loss at 0. */
  readonly initial: number;
  #unconstrained?: Point;

  constructor(losses: Loss[], regularizer: Regularizer) {
    this.losses = losses;
    this.regularizer = regularizer;
    this.features = losses[0].design.squares.length;
    this.size = losses.length * this.features;
    let trace = 0;
    for (const { design } of losses) for (const square of design.squares) trace += square;
    this.curvature = trace / this.size || 1;
    this.initial = losses.reduce((sum, loss) => sum + loss.initial, 0);
  }

  /** The least-squares solution of the targets whose designs are tall, with their loss; else 0. */
  get unconstrained(): Point {
    if (this.#unconstrained) return this.#unconstrained;
    const betas = zeros(this.losses.length, this.features);
    const gradients = zeros(this.losses.length, this.features);
    let loss = 0;
    for (const [i, { minimizer, at }] of this.losses.entries()) {
      if (!minimizer) continue;
      rowOf(betas, i).set(minimizer());
      loss += at(rowOf(betas, i), rowOf(gradients, i));
    }
    return this.#unconstrained = { beta: betas.data, gradient: gradients.data, loss };
  }

  /** The objective when only some features may be other than 0. They take the largest weights. */
  within(features: Uint32Array): Objective {
    const weights = this.regularizer.weights?.subarray(0, features.length);
    const losses = this.losses.map((loss) => loss.within(features));
    return new Objective(losses, { ...this.regularizer, weights });
  }

  at(beta: Float64Array): Point {
    const betas = this.byTarget(beta);
    const gradients = zeros(betas.rows, betas.cols);
    let loss = 0;
    for (const [i, { at }] of this.losses.entries()) {
      loss += at(rowOf(betas, i), rowOf(gradients, i));
    }
    return { beta, gradient: gradients.data, loss };
  }

  /** As `at`, for coefficients that rounding may have left outside the ball. */
  feasibleAt(beta: Float64Array): Point {
    const { radius } = this.regularizer;
    const share = radius === undefined ? 1 : radius / this.norm(beta);
    return this.at(share < 1 ? beta.map((value) => value * share) : beta);
  }

  valueAt({ beta, loss }: Point): number {
    return loss + (this.regularizer.penalty ?? 0) * this.norm(beta);
  }

  /** The loss's Hessian times `v`. */
  times(v: Float64Array): Float64Array {
    const given = this.byTarget(v);
    const out = zeros(given.rows, given.cols);
    this.losses.forEach(({ design }, i) => design.times(rowOf(given, i), rowOf(out, i)));
    return out.data;
  }

  /** The proximal operator of the loss. */
  lossProx(step: number): (v: Float64Array) => Float64Array {
    const proxes = this.losses.map((loss) => loss.prox(step));
    return (v) => {
      const out = this.byTarget(v.slice());
      proxes.forEach((prox, i) => rowOf(out, i).set(prox(rowOf(out, i))));
      return out.data;
    };
  }

  /** The proximal operator of the regularizer; for a ball, the projection. */
  shrink(v: Float64Array, step: number): Float64Array {
    const { weights, radius, penalty = 0 } = this.regularizer;
    if (weights && radius !== undefined) return projectOwl(v, weights, radius).data;
    if (weights) return proxOwl(v, weights, step * penalty).data;
    const options = { groups: "columns" } as const;
    if (radius !== undefined) return projectL1Inf(this.byTarget(v), radius, options).data;
    return proxL1Inf(this.byTarget(v), step * penalty, options).data;
  }

  patternOf(beta: Float64Array): Pattern {
    const { weights } = this.regularizer;
    return weights ? owlPattern(beta, weights) : l1InfPattern(this.byTarget(beta));
  }

  /**
   * The gap bounds how far the objective is above its minimum. Its dual point is the residual,
   * scaled to be feasible, or the least-squares residual if that does better.
   */
  judge(point: Point): Judged {
    const { beta, gradient, loss } = point;
    const { radius, penalty = 0 } = this.regularizer;
    const pull = this.dualNorm(gradient);
    const inner = dot(gradient, beta);
    const norm = this.norm(beta);
    const cost = penalty && norm && penalty * norm;
    const objective = loss + cost;
    const share = pull > penalty ? penalty / pull : 1;
    const gap = radius === undefined
      ? (1 - share) ** 2 * loss + cost + share * inner
      : inner + (pull && radius * pull);
    // The difference of two losses cancels, so it serves only where the first gap may not close.
    const slack = radius === undefined
      ? penalty === 0 || (cost > 0 && cost <= 1e-8 * Math.max(loss, LEAST_SCALE * this.initial))
      : norm < radius * (1 - 1e-9);
    const above = slack ? cost + Math.max(0, loss - this.unconstrained.loss) : objective;
    return { ...point, objective, gap: this.relative(Math.min(gap, above), objective) };
  }

  /** A difference of objectives, as a share of one. */
  relative(difference: number, objective: number): number {
    return Math.max(0, difference) / this.scaleOf(objective) || 0;
  }

  scaleOf(objective: number): number {
    return Math.max(objective, LEAST_SCALE * this.initial);
  }

  norm(v: Float64Array): number {
    const { weights } = this.regularizer;
    return weights ? owlNorm(v, weights) : l1InfNorms(transpose(this.byTarget(v))).norm;
  }

  dualNorm(v: Float64Array): number {
    const { weights } = this.regularizer;
    return weights ? owlDualNorm(v, weights) : l1InfNorms(transpose(this.byTarget(v))).dualNorm;
  }

  byTarget(data: Float64Array): Dense {
    return { data, rows: this.losses.length, cols: this.features };
  }
}

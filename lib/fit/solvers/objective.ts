import { dot } from "../linear_algebra.ts";
import {
  isQuadratic,
  type Loss,
  type Minimum,
  type Point,
  type QuadraticLoss,
} from "../losses/loss.ts";
import type { Penalty } from "../penalties/penalty.ts";

/** Below this share of the loss at 0, a loss is too near its own rounding to measure a gap by. */
const LEAST_SCALE = 1e-6;

/** How much a norm regularizes: as a ball of some radius, or times a multiplier as a penalty. */
export interface Strength {
  radius?: number;
  multiplier?: number;
}

/** A feasible point, with its objective and its duality gap relative to that. */
export interface Certified extends Point {
  objective: number;
  gap: number;
}

/** An objective whose norm has patterns, so that the problem on each of them is a linear system. */
export type PiecewiseQuadratic = Objective<
  QuadraticLoss,
  Penalty & Required<Pick<Penalty, "patternOf">>
>;

/** A loss and a norm. A solver's signature says which kind of each it needs. */
export class Objective<L extends Loss = Loss, P extends Penalty = Penalty> {
  #minimum?: Minimum;

  constructor(readonly loss: L, readonly penalty: P, readonly strength: Strength) {}

  /** The loss's minimum when nothing regularizes it. It is sought once, from `start` if that helps. */
  unregularized(start?: Float64Array): Minimum {
    return this.#minimum ??= this.loss.minimum(this.penalty.nonNegative ?? false, start);
  }

  /** The objective when only some features may be other than 0. */
  within(features: Uint32Array): Objective<L> {
    return new Objective(this.loss.within(features), this.penalty.within(features), this.strength);
  }

  /** The point at coefficients that rounding may have left just infeasible, brought back. */
  feasibleAt(beta: Float64Array): Point {
    const { radius } = this.strength;
    if (this.penalty.nonNegative) beta = beta.map((value) => Math.max(0, value));
    const scale = radius === undefined ? 1 : radius / this.penalty.norm(beta);
    return this.loss.at(scale < 1 ? beta.map((value) => value * scale) : beta);
  }

  valueAt({ beta, loss }: Point): number {
    return loss + (this.strength.multiplier ?? 0) * this.penalty.norm(beta);
  }

  /** The proximal operator of the penalty; for a ball, the projection. */
  shrink(v: Float64Array, step: number): Float64Array {
    const { penalty, strength: { radius, multiplier = 0 } } = this;
    return radius === undefined ? penalty.prox(v, step * multiplier) : penalty.project(v, radius);
  }

  /**
   * Adds the duality gap, which bounds how far the objective is above its minimum. The dual point
   * is the residual, scaled to be feasible, or the unregularized residual if that does better. Finding
   * the latter is one solve for a quadratic loss; for another it waits until a caller is `thorough`.
   */
  certify(point: Point, thorough = isQuadratic(this.loss)): Certified {
    const { beta, gradient, loss } = point;
    const { radius, multiplier = 0 } = this.strength;
    const dualNorm = this.penalty.dualNorm(gradient);
    const inner = dot(gradient, beta);
    const norm = this.penalty.norm(beta);
    const cost = multiplier && norm && multiplier * norm;
    const objective = loss + cost;
    const scale = dualNorm > multiplier ? multiplier / dualNorm : 1;
    const gap = radius === undefined
      ? this.loss.fenchelGap(point, scale) + cost + scale * inner
      : inner + (dualNorm && radius * dualNorm);
    // The difference of two losses cancels, so it serves only where the first gap may not close.
    const isSlack = radius === undefined
      ? multiplier === 0 || (cost > 0 && cost <= 1e-8 * this.scaleOf(loss))
      : norm < radius * (1 - 1e-9);
    const floor = isSlack && (thorough || this.#minimum) ? this.unregularized().loss : 0;
    const excess = cost + Math.max(0, loss - floor);
    return { ...point, objective, gap: this.relative(Math.min(gap, excess), objective) };
  }

  /** A difference of objectives, as a share of one. */
  relative(difference: number, objective: number): number {
    return Math.max(0, difference) / this.scaleOf(objective) || 0;
  }

  scaleOf(objective: number): number {
    return Math.max(objective, LEAST_SCALE * this.loss.initial);
  }
}

export function hasPatterns(objective: Objective<QuadraticLoss>): objective is PiecewiseQuadratic {
  return objective.penalty.patternOf !== undefined;
}

/** The mean eigenvalue of a loss's Hessian, which sets the scale of a solver's steps. */
export function meanCurvature({ hessian: { diagonal } }: QuadraticLoss): number {
  return diagonal.reduce((sum, value) => sum + value, 0) / diagonal.length || 1;
}

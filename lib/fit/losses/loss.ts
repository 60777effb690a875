// What solvers may ask of a loss. Coefficients lie in one array, with a row for each target or class.
import type { Hessian, InvertibleHessian } from "../designs/design.ts";

/** Classes count as separated once the model leaves only this share of the deviance. */
export const SEPARATED_DEVIANCE = 1e-3;

/** Coefficients, with the loss and its gradient there. */
export interface Point {
  beta: Float64Array;
  gradient: Float64Array;
  loss: number;
  /** What the loss found on the way and will need again. Only that loss reads it. */
  state?: unknown;
}

/** The least that a loss can be with no penalty, and coefficients that reach it. */
export interface Minimum {
  beta: Float64Array;
  loss: number;
  /** Whether the loss only approaches that value, as some coefficients grow without end. */
  separated?: boolean;
}

/** A smooth convex loss, which is 0 for a perfect fit. It is all that the duality gap needs. */
export interface Loss {
  targets: number;
  features: number;
  /** The loss where all coefficients are 0. */
  initial: number;
  /**
   * If `out` is given, it holds zeros and takes the gradient. `state` is that of the same model on
   * fewer features, if it is known.
   */
  at(beta: Float64Array, out?: Float64Array, state?: unknown): Point;
  /** A bound on the loss's part of the duality gap, if the dual point is the residual times `scale`. */
  fenchelGap(point: Point, scale: number): number;
  /** A loss that knows no minimizer gives zeros, as a lower bound. One that searches may use `start`. */
  minimum(nonNegative: boolean, start?: Float64Array): Minimum;
  /** The loss when only some features may be other than 0. */
  within(features: Uint32Array): this;
}

/** A loss whose Hessian is the same everywhere. */
export interface QuadraticLoss extends Loss {
  hessian: Hessian;
  /** The loss's proximal operator. */
  prox(v: Float64Array, step: number): Float64Array;
}

/** A loss whose Hessian changes from point to point. */
export interface CurvedLoss extends Loss {
  /** If `mayBeOld`, the Hessian of an earlier point will do, where that is cheaper. */
  hessianAt(point: Point, mayBeOld: boolean): InvertibleHessian;
}

export type AnyLoss = QuadraticLoss | CurvedLoss;

export function isQuadratic(loss: Loss): loss is QuadraticLoss {
  return "hessian" in loss;
}

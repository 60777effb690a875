// What solvers may ask of a loss. Coefficients lie in one array, with a row for each target.
import type { Hessian } from "../designs/design.ts";

/** Coefficients, with the loss and its gradient there. */
export interface Point {
  beta: Float64Array;
  gradient: Float64Array;
  loss: number;
}

/** A smooth convex loss, which is 0 for a perfect fit. It is all that the duality gap needs. */
export interface Loss {
  targets: number;
  features: number;
  /** The loss where all coefficients are 0. */
  initial: number;
  /** If `out` is given, it holds zeros and takes the gradient. */
  at(beta: Float64Array, out?: Float64Array): Point;
  /** The loss's part of the duality gap, if the dual point is the residual times `scale`. */
  fenchelGap(point: Point, scale: number): number;
  /** A minimizer with no penalty. A loss that knows none gives zeros, as a lower bound. */
  minimum(): Omit<Point, "gradient">;
  /** The loss when only some features may be other than 0. */
  within(features: Uint32Array): this;
}

/** A loss whose Hessian is the same everywhere. */
export interface QuadraticLoss extends Loss {
  hessian: Hessian;
  /** The loss's proximal operator. */
  prox(v: Float64Array, step: number): Float64Array;
}

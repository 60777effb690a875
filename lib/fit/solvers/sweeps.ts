import type { Point } from "../losses/loss.ts";

/** The part of coordinate descent that depends on the weights. */
export interface Sweeps {
  /** Starts from a point, and returns the number of coordinates. */
  start(point: Point): number;
  /** Minimizes along one coordinate. */
  update(coordinate: number): void;
  coefficients(): Float64Array;
  /** Gives the coefficients that belong together one magnitude, in place. */
  tie(beta: Float64Array): Float64Array;
}

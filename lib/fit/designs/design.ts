// What solvers and losses may ask of a design X. How X is stored is the design's own affair.
import type { Dense } from "../linear_algebra.ts";
import type { Solve } from "../products.ts";

/** Coefficients in clusters that move together: each one's cluster, or -1, and its sign there. */
export interface Clustering {
  count: number;
  clusters: Int32Array;
  signs: Int8Array;
}

/** The second derivatives H of a loss. For least squares, H is the Gram matrix XᵀX. */
export interface Hessian {
  diagonal: Float64Array;
  /** About how many multiplications `times` takes. */
  cost: number;
  /** H·v. If `out` is given, it holds zeros and takes the result. */
  times(v: Float64Array, out?: Float64Array): Float64Array;
  /** The Hessian with respect to the clusters' magnitudes. */
  clustered(clustering: Clustering): Dense;
}

/** A design that is known only by its Gram matrix. */
export interface TallDesign extends Hessian {
  /** Solves with XᵀX plus a ridge. */
  solver(ridge: number): Solve;
  /** The design of some features. */
  within(features: Uint32Array): TallDesign;
}

/** A design that still has its rows. */
export interface WideDesign extends Hessian {
  /** X·v. */
  fitted(v: Float64Array): Float64Array;
  /** Xᵀ·r, for some features or for all. */
  transposedTimes(r: Float64Array, features?: Uint32Array, out?: Float64Array): Float64Array;
  /** Solves with XXᵀ plus a ridge. */
  solver(ridge: number): Solve;
  /** The design of some features, in the form that multiplies faster. */
  within(features: Uint32Array): TallDesign | WideDesign;
}

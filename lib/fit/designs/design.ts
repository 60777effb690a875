// What solvers and losses may ask of a design X. How X is stored is the design's own affair.
import type { Dense } from "../linear_algebra.ts";
import type { Solve } from "../products.ts";

/** Coefficients in clusters that move together: each one's cluster, or -1, and its sign there. */
export interface Clustering {
  count: number;
  clusters: Int32Array;
  signs: Int8Array;
}

/** A move of the coefficients that is made one at a time, at the cost of only that one's feature. */
export interface Coordinates {
  /** What the move so far has added to a coefficient's gradient. */
  slope(coefficient: number): number;
  move(coefficient: number, amount: number): void;
  /** Starts again from no move. */
  reset(): void;
}

/** The second derivatives H of a loss. For least squares, H is the Gram matrix XᵀX. */
export interface Hessian {
  diagonal: Float64Array;
  /** About how many multiplications `times` takes. */
  cost: number;
  /** What `clustered` takes for each pair of clusters, in the same units, if it goes through many rows. */
  pairCost?: number;
  /** H·v. If `out` is given, it holds zeros and takes the result. */
  times(v: Float64Array, out?: Float64Array): Float64Array;
  /** The Hessian with respect to the clusters' magnitudes. */
  clustered(clustering: Clustering): Dense;
  /** Only a Hessian on which coordinate descent pays has this. */
  coordinates?(): Coordinates;
}

export interface InvertibleHessian extends Hessian {
  /** Solves with H plus a ridge. */
  solver(ridge: number): Solve;
}

/** A design of least squares that is known only by its Gram matrix. */
export interface TallDesign extends InvertibleHessian {
  /** The design of some features. */
  within(features: Uint32Array): TallDesign;
}

/** A design of least squares that still has its rows. */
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

/** A design for a loss that goes through the rows, and whose weights on them change as it is fitted. */
export interface RowDesign {
  rows: number;
  features: number;
  /** About how many multiplications `fitted` takes, and `products` for each pair of features. */
  cost: number;
  pairCost: number;
  /** For more coefficients, forming the Hessian costs more than a solver's products with it save. */
  maxFormed: number;
  /** Without a penalty the Hessian is factored, and that repays forming one of up to this many. */
  maxFactored: number;
  /** X·v. */
  fitted(v: Float64Array, out?: Float64Array): Float64Array;
  /** Xᵀ·r for each of some vectors, one after another. If `out` is given, it holds zeros. */
  transposedTimes(vectors: Float64Array[], out?: Float64Array): Float64Array;
  /** The diagonal of Xᵀ·diag(weights)·X. */
  squares(weights: Float64Array): Float64Array;
  /** Xᵀ·diag(weights)·other, for weights that are not negative. */
  products(other: this, weights: Float64Array): Dense;
  /** The design whose features are the clusters' signed sums. */
  clustered(clustering: Clustering): this;
  /** The design of some features. */
  within(features: Uint32Array): this;
  /** The design without its centring, if its coordinates need that. */
  uncentred?(): this;
  /**
   * If coordinate descent pays on this design: the coordinates of Xᵀ·diag(weights)·X without centring;
   * or with each class's probabilities, those of the multinomial Hessian.
   */
  coordinates?(weights: Float64Array, probabilities?: Float64Array[]): Coordinates;
}

import type { Pattern } from "./patterns.ts";

/** Multiplies, in place, a vector that has an entry for each of some coefficients. */
export type JacobianRoot = (v: Float64Array) => void;

/** A norm of the coefficients, which solvers use as a penalty or as a ball. */
export interface Penalty {
  /** Whether coefficients may not be negative. The prox and the projection see to that. */
  nonNegative?: boolean;
  /** Of an OWL norm: the weight of each rank. Coordinate descent needs them. */
  rankWeights?: Float64Array;
  norm(v: Float64Array): number;
  /** The least multiplier at which the norm holds coefficients of 0 against a gradient. */
  dualNorm(gradient: Float64Array): number;
  prox(v: Float64Array, step: number): Float64Array;
  project(v: Float64Array, radius: number): Float64Array;
  /** The norm when only some features may be other than 0. */
  within(features: Uint32Array): Penalty;
  /** Only a piecewise linear norm has patterns. Newton and active-set steps need them. */
  patternOf?(beta: Float64Array): Pattern;
  /**
   * What Newton steps need of a norm that is curved: the square root of the Jacobian, at `from`, of the
   * prox with that multiplier or the projection onto that radius. `places` is the result's support.
   */
  jacobianRoot?(
    from: Float64Array,
    places: Uint32Array,
    strength: { radius?: number; multiplier?: number },
  ): JacobianRoot;
  /** How hard a gradient pulls on each feature, if that is not the sum of its magnitudes. */
  featureScores?(gradient: Float64Array): Float64Array;
}

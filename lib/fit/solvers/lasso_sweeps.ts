// Coordinate descent for the lasso, where each coefficient is a coordinate.
import type { Coordinates } from "../designs/design.ts";
import type { Point, QuadraticLoss } from "../losses/loss.ts";
import type { Objective } from "./objective.ts";
import type { Sweeps } from "./sweeps.ts";

/** Two features are copies if the square of their distance is under this share of their own. */
const COPY_DISTANCE = 1e-12;

export class LassoSweeps implements Sweeps {
  readonly #diagonal: Float64Array;
  readonly #threshold: number;
  readonly #nonNegative: boolean;
  /**
   * The features that equal an earlier one, but for a sign. Sweeps give the first the whole
   * coefficient, which `tie` then shares evenly, as the other solvers do.
   */
  readonly #copies = new Map<number, { feature: number; sign: number }[]>();
  readonly #isCopy: Uint8Array;
  #beta: Float64Array;
  #gradient: Float64Array;
  #features: number[] = [];

  constructor(
    { loss, penalty, strength }: Objective<QuadraticLoss>,
    readonly coordinates: Coordinates,
    point: Point,
  ) {
    this.#diagonal = loss.hessian.diagonal;
    this.#threshold = strength.multiplier! * penalty.rankWeights![0];
    this.#nonNegative = penalty.nonNegative ?? false;
    this.#beta = point.beta;
    this.#gradient = point.gradient;
    this.#isCopy = new Uint8Array(point.beta.length);
    this.#findCopies();
  }

  #findCopies(): void {
    const { coordinates } = this, diagonal = this.#diagonal, firsts = new Map<number, number>();
    for (let feature = 0; feature < diagonal.length; feature++) {
      if (!(diagonal[feature] > 0)) continue;
      // Copies agree in curvature and slope, so only features that do are compared.
      const key = Math.fround(diagonal[feature]) * Math.fround(Math.abs(this.#gradient[feature]));
      const first = firsts.getOrInsert(key, feature);
      if (first === feature) continue;
      coordinates.move(first, 1);
      const product = coordinates.slope(feature), sign = Math.sign(product);
      coordinates.move(first, -1);
      const distance = diagonal[first] + diagonal[feature] - 2 * Math.abs(product);
      if (distance > COPY_DISTANCE * diagonal[first] || (sign < 0 && this.#nonNegative)) continue;
      this.#copies.getOrInsertComputed(first, () => []).push({ feature, sign });
      this.#isCopy[feature] = 1;
    }
  }

  start(point: Point): number {
    const beta = this.#beta = point.beta.slice(), gradient = this.#gradient = point.gradient;
    for (const [first, copies] of this.#copies) {
      for (const { feature, sign } of copies) beta[first] += sign * beta[feature];
    }
    this.#features = [];
    for (let j = 0; j < beta.length; j++) {
      if (this.#isCopy[j] || !(this.#diagonal[j] > 0)) beta[j] = 0;
      else if (beta[j] !== 0 || Math.abs(gradient[j]) > this.#threshold) this.#features.push(j);
    }
    return this.#features.length;
  }

  update(coordinate: number): void {
    const j = this.#features[coordinate], before = this.#beta[j], curvature = this.#diagonal[j];
    const pull = before * curvature - this.#gradient[j] - this.coordinates.slope(j);
    const excess = (this.#nonNegative ? pull : Math.abs(pull)) - this.#threshold;
    const next = this.#beta[j] = excess > 0 ? Math.sign(pull) * excess / curvature : 0;
    if (next !== before) this.coordinates.move(j, next - before);
  }

  coefficients(): Float64Array {
    return this.#beta.slice();
  }

  tie(beta: Float64Array): Float64Array {
    for (const [first, copies] of this.#copies) {
      beta[first] /= copies.length + 1;
      for (const { feature, sign } of copies) beta[feature] = sign * beta[first] + 0;
    }
    return beta;
  }
}

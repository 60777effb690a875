// Coordinate descent for OWL. A coordinate is a cluster of coefficients with one magnitude. Sweeps
// can only join clusters, so a proximal gradient step before them splits those that should split
// (Larsson, Klopfenstein, Massias and Wallin, 2023).
import type { Coordinates } from "../designs/design.ts";
import { minus } from "../linear_algebra.ts";
import type { Point, QuadraticLoss } from "../losses/loss.ts";
import type { Objective } from "./objective.ts";
import type { Sweeps } from "./sweeps.ts";

interface Cluster {
  members: number[];
  magnitude: number;
  /** The loss's second derivative in the magnitude, or NaN until it is needed. */
  curvature: number;
  /** The cluster's place in the order of magnitudes, and the rank of its first member. */
  place: number;
  rank: number;
}

export class ClusterSweeps implements Sweeps {
  /** The sum of the weights before each rank, times the multiplier. */
  readonly #weightBefore: Float64Array;
  readonly #signs: Int8Array;
  /** A step this short lowers the objective whatever the features are, as no curvature exceeds the trace. */
  readonly #step: number;
  #gradient: Float64Array = new Float64Array(0);
  #clusters: Cluster[] = [];
  /** The clusters that are not 0, the largest first. */
  #order: Cluster[] = [];

  constructor(readonly objective: Objective<QuadraticLoss>, readonly coordinates: Coordinates) {
    const weights = objective.penalty.rankWeights!;
    this.#weightBefore = new Float64Array(weights.length + 1);
    for (let rank = 0; rank < weights.length; rank++) {
      this.#weightBefore[rank + 1] = this.#weightBefore[rank] +
        objective.strength.multiplier! * weights[rank];
    }
    this.#signs = new Int8Array(weights.length);
    this.#step = 1 / (objective.loss.hessian.diagonal.reduce((sum, own) => sum + own, 0) || 1);
  }

  start({ beta: before, gradient }: Point): number {
    const beta = this.objective.shrink(minus(before, gradient, this.#step), this.#step);
    const members = new Map<number, number[]>();
    for (let j = 0; j < beta.length; j++) {
      if (beta[j] !== before[j]) this.coordinates.move(j, beta[j] - before[j]);
      this.#signs[j] = Math.sign(beta[j]);
      if (beta[j] !== 0) members.getOrInsertComputed(Math.abs(beta[j]), () => []).push(j);
    }
    this.#gradient = gradient;
    this.#clusters = Array.from(
      members,
      ([magnitude, members]) => ({ members, magnitude, curvature: NaN, place: 0, rank: 0 }),
    );
    this.#order = this.#clusters.toSorted((a, b) => b.magnitude - a.magnitude);
    this.#renumber(0);
    return this.#clusters.length;
  }

  #renumber(from: number): void {
    const order = this.#order;
    for (let place = from; place < order.length; place++) {
      order[place].place = place;
      order[place].rank = place === 0 ? 0 : order[place - 1].rank + order[place - 1].members.length;
    }
  }

  #slope({ members }: Cluster): number {
    let slope = 0;
    for (const j of members) {
      slope += this.#signs[j] * (this.#gradient[j] + this.coordinates.slope(j));
    }
    return slope;
  }

  #move({ members }: Cluster, amount: number): void {
    for (const j of members) this.coordinates.move(j, this.#signs[j] * amount);
  }

  #swap(upper: Cluster, lower: Cluster): void {
    lower.rank = upper.rank;
    upper.rank += lower.members.length;
    this.#order[--lower.place] = lower;
    this.#order[++upper.place] = upper;
  }

  /**
   * Moves a cluster through the order, up to where the weights balance a pull, and returns its best
   * magnitude. That is a neighbour's if passing the neighbour would overshoot.
   */
  #settle(cluster: Cluster, pull: number): number {
    const { members: { length }, curvature } = cluster, before = this.#weightBefore;
    const bestAt = (rank: number): number =>
      (pull - (before[rank + length] - before[rank])) / curvature;
    for (;;) {
      const best = bestAt(cluster.rank);
      const upper = cluster.place > 0 ? this.#order[cluster.place - 1] : undefined;
      const lower = this.#order.at(cluster.place + 1);
      if (upper && best > upper.magnitude) {
        if (bestAt(upper.rank) <= upper.magnitude) return upper.magnitude;
        this.#swap(upper, cluster);
      } else if (lower && best < lower.magnitude) {
        if (bestAt(cluster.rank + lower.members.length) >= lower.magnitude) return lower.magnitude;
        this.#swap(cluster, lower);
      } else return Math.max(0, best);
    }
  }

  update(coordinate: number): void {
    const cluster = this.#clusters[coordinate], { members, magnitude } = cluster;
    if (members.length === 0) return;
    const slope = this.#slope(cluster);
    let moved = 0;
    if (Number.isNaN(cluster.curvature)) {
      if (members.length === 1) {
        cluster.curvature = this.objective.loss.hessian.diagonal[members[0]];
      } else {
        // A trial move shows the curvature. It is of the size that the penalty alone would cause.
        moved = -Math.max(magnitude, this.#step * this.#weightBefore[1]);
        this.#move(cluster, moved);
        cluster.curvature = (this.#slope(cluster) - slope) / moved;
      }
    }
    // A cluster that should change its sign stops at 0, and the next gradient step takes it on.
    const next = cluster.curvature > 0
      ? this.#settle(cluster, magnitude * cluster.curvature - slope)
      : magnitude;
    this.#move(cluster, next - magnitude - moved);
    cluster.magnitude = next;

    const { place } = cluster;
    const tied = [this.#order.at(place + 1), place > 0 ? this.#order[place - 1] : undefined].find((
      other,
    ) => other?.magnitude === next);
    if (!tied && next > 0) return;
    if (tied) {
      tied.members = tied.members.concat(members);
      tied.curvature = NaN;
    }
    cluster.members = [];
    this.#order.splice(place, 1);
    this.#renumber(place);
  }

  coefficients(): Float64Array {
    const beta = new Float64Array(this.#signs.length);
    for (const { members, magnitude } of this.#order) {
      for (const j of members) beta[j] = this.#signs[j] * magnitude;
    }
    return beta;
  }

  tie(beta: Float64Array): Float64Array {
    for (const { members } of this.#order) {
      let sum = 0;
      for (const j of members) sum += Math.abs(beta[j]);
      for (const j of members) beta[j] = this.#signs[j] * sum / members.length;
    }
    return beta;
  }
}

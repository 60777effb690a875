// A pattern is the piece of a piecewise linear norm that some coefficients lie on: which of them
// move together as a cluster, with which signs, and what each cluster adds to the norm as it grows.
import type { Clustering } from "../designs/design.ts";

export interface Pattern extends Clustering {
  sizes: number[];
  slopes: number[];
  /** The norm ranks the clusters of one group against each other. They come in that order. */
  groups: number[];
}

export function emptyPattern(size: number): Pattern {
  const clusters = new Int32Array(size).fill(-1);
  return { count: 0, clusters, signs: new Int8Array(size), sizes: [], slopes: [], groups: [] };
}

export function addCluster(pattern: Pattern, group = 0): Pattern {
  pattern.count = pattern.groups.push(group);
  pattern.sizes.push(0);
  pattern.slopes.push(0);
  return pattern;
}

/** Puts a coefficient in the last cluster, with the sign of `value`. */
export function addMember(pattern: Pattern, at: number, value = 1, slope = 0): void {
  const cluster = pattern.clusters[at] = pattern.count - 1;
  pattern.signs[at] = value < 0 ? -1 : 1;
  pattern.sizes[cluster]++;
  pattern.slopes[cluster] += slope;
}

/** Where the penalty does nothing, every coefficient moves alone and at no cost. */
export function freePattern(size: number): Pattern {
  const pattern = emptyPattern(size);
  for (let at = 0; at < size; at++) addMember(addCluster(pattern), at);
  return pattern;
}

/** For each cluster, the signed sum of its entries of `v`. */
export function clusterSums({ count, clusters, signs }: Clustering, v: Float64Array): Float64Array {
  const sums = new Float64Array(count);
  for (let i = 0; i < v.length; i++) if (clusters[i] >= 0) sums[clusters[i]] += signs[i] * v[i];
  return sums;
}

/** `v`, with each cluster's magnitude lowered by its amount. */
export function lowered(pattern: Pattern, v: Float64Array, amounts: Float64Array): Float64Array {
  const { clusters, signs } = pattern, out = v.slice();
  for (let i = 0; i < v.length; i++) {
    if (clusters[i] >= 0) out[i] -= signs[i] * amounts[clusters[i]];
  }
  return out;
}

export function samePattern(a: Pattern, b: Pattern): boolean {
  return a.count === b.count &&
    a.clusters.every((cluster, i) => cluster === b.clusters[i] && a.signs[i] === b.signs[i]);
}

// Both norms are piecewise linear. A pattern is the piece that some coefficients lie on: which of
// them move together, with which signs, and what each such cluster adds to the norm as it grows.
import { kernelsFor } from "../../core/kernels.ts";
import type { Clustering } from "../designs/designs.ts";
import type { Dense } from "../linear_algebra.ts";

export interface Pattern extends Clustering {
  sizes: number[];
  slopes: number[];
  /** The norm ranks the clusters of one group against each other. They come in that order. */
  groups: number[];
}

function emptyPattern(size: number): Pattern {
  const clusters = new Int32Array(size).fill(-1);
  return { count: 0, clusters, signs: new Int8Array(size), sizes: [], slopes: [], groups: [] };
}

/** Puts an entry in the last cluster, or in a new one. */
function add(
  pattern: Pattern,
  joins: boolean,
  at: number,
  value: number,
  slope: number,
  group = 0,
): void {
  if (!joins) {
    pattern.count++;
    pattern.sizes.push(0);
    pattern.slopes.push(0);
    pattern.groups.push(group);
  }
  const cluster = pattern.clusters[at] = pattern.count - 1;
  pattern.signs[at] = value < 0 ? -1 : 1;
  pattern.sizes[cluster]++;
  pattern.slopes[cluster] += slope;
}

/** Where the regularizer does nothing, every entry moves alone and for free. */
export function freePattern(size: number): Pattern {
  const pattern = emptyPattern(size);
  for (let at = 0; at < size; at++) add(pattern, false, at, 1, 0);
  return pattern;
}

/** Equal magnitudes move together, unless their weights are equal too. */
export function owlPattern(beta: Float64Array, weights: Float64Array): Pattern {
  const pattern = emptyPattern(beta.length);
  const row = { data: beta, rows: 1, cols: beta.length };
  const { magnitudes, columns, sort } = kernelsFor(beta.length).sorter(row);
  const count = sort(0);
  for (let from = 0, to = 0; from < count; from = to) {
    while (to < count && magnitudes[to] === magnitudes[from]) to++;
    const tied = weights[from] !== weights[to - 1];
    for (let rank = from; rank < to; rank++) {
      add(pattern, tied && rank > from, columns[rank], beta[columns[rank]], weights[rank]);
    }
  }
  return pattern;
}

/** In a feature that is not 0, the targets at its cap move together, and the others for free. */
export function l1InfPattern({ data, rows, cols }: Dense): Pattern {
  const pattern = emptyPattern(data.length);
  for (let col = 0; col < cols; col++) {
    const places = Array.from({ length: rows }, (_, row) => row * cols + col);
    const cap = places.reduce((most, at) => Math.max(most, Math.abs(data[at])), 0);
    if (cap === 0) continue;
    const capped = places.filter((at) => Math.abs(data[at]) === cap);
    capped.forEach((at, i) => add(pattern, i > 0, at, data[at], Number(i === 0), col));
    for (const at of places) if (Math.abs(data[at]) < cap) add(pattern, false, at, 1, 0, col);
  }
  return pattern;
}

/** For each cluster, the signed sum of its entries of `v`. */
export function clusterSums({ count, clusters, signs }: Pattern, v: Float64Array): Float64Array {
  const sums = new Float64Array(count);
  for (let i = 0; i < v.length; i++) if (clusters[i] >= 0) sums[clusters[i]] += signs[i] * v[i];
  return sums;
}

/** `v`, with each cluster's magnitude lowered by its amount. */
export function lowered(
  { clusters, signs }: Pattern,
  v: Float64Array,
  amounts: Float64Array,
): Float64Array {
  const out = v.slice();
  for (let i = 0; i < v.length; i++) {
    if (clusters[i] >= 0) out[i] -= signs[i] * amounts[clusters[i]];
  }
  return out;
}

export function samePattern(a: Pattern, b: Pattern): boolean {
  return a.count === b.count &&
    a.clusters.every((cluster, i) => cluster === b.clusters[i] && a.signs[i] === b.signs[i]);
}

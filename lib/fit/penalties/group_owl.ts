// Group OWL: the OWL norm of the groups' Euclidean lengths. A group is some features, with their
// coefficients for every target. The factor √size of a group is in its features' scales, and not here.
import { owlDualNorm, owlNorm, projectOwl, proxOwl } from "../../core/mod.ts";
import { dot } from "../linear_algebra.ts";
import { owlPattern } from "./owl.ts";
import { clusterSums } from "./patterns.ts";
import type { JacobianRoot, Penalty } from "./penalty.ts";

/** Each feature's group. Groups are numbered from 0, with no gaps. */
export interface Grouping {
  groupOf: Int32Array;
  count: number;
}

/** Numbers the groups in the order in which their labels first come. */
export function groupingOf(labels: Iterable<number | string>): Grouping {
  const numbers = new Map<number | string, number>();
  const groupOf = Int32Array.from(labels, (label) => numbers.getOrInsert(label, numbers.size));
  return { groupOf, count: numbers.size };
}

/** The Euclidean length of each group of coefficients, which come in a row for each target. */
export function lengthsOf(v: Float64Array, { groupOf, count }: Grouping): Float64Array {
  let largest = 0;
  for (let at = 0; at < v.length; at++) largest = Math.max(largest, Math.abs(v[at]));
  // Dividing by a power of two keeps the squares in range, and rounds nothing.
  const unit = 2 ** Math.round(Math.log2(largest || 1));
  const squares = new Float64Array(count);
  for (let at = 0; at < v.length;) {
    for (let feature = 0; feature < groupOf.length; feature++, at++) {
      squares[groupOf[feature]] += (v[at] / unit) ** 2;
    }
  }
  return squares.map((square) => unit * Math.sqrt(square));
}

/** `v`, with each group scaled as a whole to the length that `shrink` gives it. */
function withLengths(
  v: Float64Array,
  grouping: Grouping,
  shrink: (lengths: Float64Array) => Float64Array,
): Float64Array {
  const { groupOf } = grouping;
  const lengths = lengthsOf(v, grouping);
  const factors = shrink(lengths).map((length, group) => length && length / lengths[group]);
  const out = new Float64Array(v.length);
  for (let at = 0; at < v.length;) {
    // Adding 0 turns −0 into 0.
    for (let feature = 0; feature < groupOf.length; feature++, at++) {
      out[at] = v[at] * factors[groupOf[feature]] + 0;
    }
  }
  return out;
}

/**
 * The Jacobian of the shrinking that took `from` to `to`. Across a group's direction it scales by the
 * group's own factor. Along the directions it is OWL's Jacobian on the lengths, which averages within
 * ties and is its own square root.
 */
function jacobianRoot(
  from: Float64Array,
  shrunk: Float64Array,
  places: Uint32Array,
  { grouping, weights, isBall }: { grouping: Grouping; weights: Float64Array; isBall: boolean },
): JacobianRoot {
  const lengths = lengthsOf(from, grouping);
  const groups = Int32Array.from(places, (at) => grouping.groupOf[at % grouping.groupOf.length]);
  const directions = Float64Array.from(places, (at, i) => from[at] / lengths[groups[i]]);
  const roots = shrunk.map((length, group) => Math.sqrt(length / lengths[group]) || 0);
  const pattern = owlPattern(shrunk, weights);
  const { clusters, sizes, slopes } = pattern;
  // On a ball's surface the lengths may only move in ways that leave the norm as it is.
  const normal = Float64Array.from(slopes, (slope, cluster) => slope / sizes[cluster]);
  const normalSquare = dot(normal, Float64Array.from(slopes));
  const along = new Float64Array(grouping.count);
  return (v) => {
    for (const group of groups) along[group] = 0;
    for (let i = 0; i < v.length; i++) along[groups[i]] += directions[i] * v[i];
    const sums = clusterSums(pattern, along);
    const outward = isBall ? dot(normal, sums) / normalSquare : 0;
    for (let i = 0; i < v.length; i++) {
      const group = groups[i];
      const cluster = clusters[group];
      const moved = sums[cluster] / sizes[cluster] - outward * normal[cluster];
      v[i] = roots[group] * v[i] + directions[i] * (moved - roots[group] * along[group]);
    }
  };
}

/** There is a weight for each group. */
export function groupOwlPenalty(grouping: Grouping, weights: Float64Array): Penalty {
  return {
    norm: (v) => owlNorm(lengthsOf(v, grouping), weights),
    dualNorm: (v) => owlDualNorm(lengthsOf(v, grouping), weights),
    prox: (v, step) => withLengths(v, grouping, (lengths) => proxOwl(lengths, weights, step).data),
    project: (v, radius) =>
      withLengths(v, grouping, (lengths) => projectOwl(lengths, weights, radius).data),
    within(features) {
      const some = groupingOf(features.values().map((feature) => grouping.groupOf[feature]));
      // The groups that are left out are 0 and rank last, so the rest take the largest weights.
      return groupOwlPenalty(some, weights.subarray(0, some.count));
    },
    featureScores(gradient) {
      const lengths = lengthsOf(gradient, grouping);
      return Float64Array.from(grouping.groupOf, (group) => lengths[group]);
    },
    jacobianRoot(from, places, { radius, multiplier = 0 }) {
      const lengths = lengthsOf(from, grouping);
      const isBall = radius !== undefined;
      const shrunk = isBall
        ? projectOwl(lengths, weights, radius)
        : proxOwl(lengths, weights, multiplier);
      return jacobianRoot(from, shrunk.data, places, { grouping, weights, isBall });
    },
  };
}

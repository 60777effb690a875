import { kernelsFor } from "../../core/kernels.ts";
import { owlDualNorm, owlNorm, projectOwl, proxOwl } from "../../core/mod.ts";
import { largestMagnitude } from "../linear_algebra.ts";
import { addCluster, addMember, emptyPattern, type Pattern } from "./patterns.ts";
import type { Penalty } from "./penalty.ts";

/** Fewer values than this are sorted as quickly as they are filtered. */
const LEAST_FILTERED = 64;

/** Coefficients of equal magnitude form a cluster, unless their weights are equal too. */
export function owlPattern(beta: Float64Array, weights: Float64Array): Pattern {
  const pattern = emptyPattern(beta.length);
  const row = { data: beta, rows: 1, cols: beta.length };
  const { magnitudes, columns, sort } = kernelsFor(beta.length).sorter(row);
  const count = sort(0);
  for (let from = 0, to = 0; from < count; from = to) {
    while (to < count && magnitudes[to] === magnitudes[from]) to++;
    const tied = weights[from] !== weights[to - 1];
    for (let rank = from; rank < to; rank++) {
      if (!tied || rank === from) addCluster(pattern);
      addMember(pattern, columns[rank], beta[columns[rank]], weights[rank]);
    }
  }
  return pattern;
}

/** The OWL norm of coefficients that come in `rows` rows, with a weight for each coefficient. */
export function owlPenalty(weights: Float64Array, rows: number): Penalty {
  /** A norm of only the entries from some magnitude on, which saves sorting the others. */
  function onLargest(norm: typeof owlNorm, v: Float64Array, least: number): number {
    if (v.length < LEAST_FILTERED || !(least < Infinity)) return norm(v, weights);
    const kept: number[] = [];
    for (let i = 0; i < v.length; i++) {
      if (!(Math.abs(v[i]) < least) && kept.push(v[i]) > v.length / 4) return norm(v, weights);
    }
    return kept.length === 0 ? 0 : norm(new Float64Array(kept), weights.subarray(0, kept.length));
  }
  return {
    rankWeights: weights,
    norm: (v) => onLargest(owlNorm, v, Number.MIN_VALUE),
    // The dual norm is a running ratio at its peak. That is at least the first ratio, so a magnitude
    // that is less than that beside even the last weight cannot raise it.
    dualNorm: (v) =>
      onLargest(owlDualNorm, v, 0.999 * largestMagnitude(v) * (weights.at(-1)! / weights[0])),
    prox: (v, step) => proxOwl(v, weights, step).data,
    project: (v, radius) => projectOwl(v, weights, radius).data,
    // The features that are left out are 0 and rank last, so the rest take the largest weights.
    within: (features) => owlPenalty(weights.subarray(0, rows * features.length), rows),
    patternOf: (beta) => owlPattern(beta, weights),
  };
}

import { kernelsFor } from "../../core/kernels.ts";
import { owlDualNorm, owlNorm, projectOwl, proxOwl } from "../../core/mod.ts";
import { addCluster, addMember, emptyPattern, type Pattern } from "./patterns.ts";
import type { Penalty } from "./penalty.ts";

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
  return {
    norm: (v) => owlNorm(v, weights),
    dualNorm: (v) => owlDualNorm(v, weights),
    prox: (v, step) => proxOwl(v, weights, step).data,
    project: (v, radius) => projectOwl(v, weights, radius).data,
    // The features that are left out are 0 and rank last, so the rest take the largest weights.
    within: (features) => owlPenalty(weights.subarray(0, rows * features.length), rows),
    patternOf: (beta) => owlPattern(beta, weights),
  };
}

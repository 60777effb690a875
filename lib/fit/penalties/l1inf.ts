import { l1InfNorms } from "../../core/l1inf/norms.ts";
import { projectL1Inf, proxL1Inf } from "../../core/mod.ts";
import { transpose } from "../../core/transpose.ts";
import type { Dense } from "../linear_algebra.ts";
import { addCluster, addMember, emptyPattern, type Pattern } from "./patterns.ts";
import type { Penalty } from "./penalty.ts";

/** A feature's coefficients at its cap form a cluster. Each of the others moves alone, at no cost. */
function l1InfPattern({ data, rows, cols }: Dense): Pattern {
  const pattern = emptyPattern(data.length);
  for (let col = 0; col < cols; col++) {
    const places = Array.from({ length: rows }, (_, row) => row * cols + col);
    const cap = places.reduce((most, at) => Math.max(most, Math.abs(data[at])), 0);
    if (cap === 0) continue;
    const capped = places.filter((at) => Math.abs(data[at]) === cap);
    addCluster(pattern, col);
    capped.forEach((at, i) => addMember(pattern, at, data[at], Number(i === 0)));
    for (const at of places) if (Math.abs(data[at]) < cap) addMember(addCluster(pattern, col), at);
  }
  return pattern;
}

/** The sum, over the features, of each one's largest magnitude among the targets. */
export function l1InfPenalty(rows: number): Penalty {
  const byTarget = (data: Float64Array): Dense => ({ data, rows, cols: data.length / rows });
  return {
    norm: (v) => l1InfNorms(transpose(byTarget(v))).norm,
    dualNorm: (v) => l1InfNorms(transpose(byTarget(v))).dualNorm,
    prox: (v, step) => proxL1Inf(byTarget(v), step, { groups: "columns" }).data,
    project: (v, radius) => projectL1Inf(byTarget(v), radius, { groups: "columns" }).data,
    within: () => l1InfPenalty(rows),
    patternOf: (beta) => l1InfPattern(byTarget(beta)),
  };
}

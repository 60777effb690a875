import { addCluster, addMember, emptyPattern, type Pattern } from "./patterns.ts";
import type { Penalty } from "./penalty.ts";

/** The positive part of `sign·v`. */
function positivePart(v: Float64Array, sign = 1): Float64Array {
  const out = new Float64Array(v.length);
  for (let i = 0; i < v.length; i++) out[i] = Math.max(0, sign * v[i]);
  return out;
}

/** A norm may let a coefficient of 0 move at no cost, but here the bound holds it. */
function withoutZeros(pattern: Pattern, beta: Float64Array): Pattern {
  const members = Map.groupBy(
    beta.keys().filter((at) => beta[at] !== 0),
    (at) => pattern.clusters[at],
  );
  if (members.size === pattern.count) return pattern;
  const kept = emptyPattern(beta.length);
  for (let cluster = 0; cluster < pattern.count; cluster++) {
    members.get(cluster)?.forEach((at, i) => {
      if (i === 0) addCluster(kept, pattern.groups[cluster]);
      addMember(kept, at, 1, i === 0 ? pattern.slopes[cluster] : 0);
    });
  }
  return kept;
}

/** A norm that depends on magnitudes alone, over coefficients that may not be negative. */
export function nonNegativePenalty(inner: Penalty): Penalty {
  const { patternOf, jacobianRoot, featureScores } = inner;
  return {
    nonNegative: true,
    rankWeights: inner.rankWeights,
    norm: inner.norm,
    // A gradient that pushes a coefficient below 0 is held by the bound, and not by the norm.
    dualNorm: (gradient) => inner.dualNorm(positivePart(gradient, -1)),
    prox: (v, step) => inner.prox(positivePart(v), step),
    project: (v, radius) => inner.project(positivePart(v), radius),
    within: (features) => nonNegativePenalty(inner.within(features)),
    patternOf: patternOf && ((beta) => withoutZeros(patternOf(beta), beta)),
    jacobianRoot: jacobianRoot &&
      ((from, places, strength) => jacobianRoot(positivePart(from), places, strength)),
    featureScores: featureScores && ((gradient) => featureScores(positivePart(gradient, -1))),
  };
}

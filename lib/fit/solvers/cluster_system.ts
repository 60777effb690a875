// On one pattern the problem is a linear system, with an unknown for each cluster.
import { type Dense, dot, minus, zeros } from "../linear_algebra.ts";
import type { Judged, Objective, Point } from "./objective.ts";
import { clusterSums, lowered, type Pattern } from "../penalties/patterns.ts";
import { choleskySolver } from "../products.ts";

/** Beyond this many clusters, the last digits would cost more than all the rest. */
const MOST_POLISHED = 1000;

/** The loss's Hessian in the clusters' magnitudes. */
function hessianOf({ losses, features }: Objective, pattern: Pattern): Dense {
  if (losses.length === 1) return losses[0].design.clustered(pattern);
  const sum = zeros(pattern.count, pattern.count);
  for (const [target, { design }] of losses.entries()) {
    // Within one target of an ℓ1,∞ pattern, no two features share a cluster.
    const own = pattern.clusters.subarray(target * features, (target + 1) * features);
    const met: number[] = [];
    const clusters = own.map((cluster) => cluster < 0 ? -1 : met.push(cluster) - 1);
    const signs = pattern.signs.subarray(target * features, (target + 1) * features);
    const { data } = design.clustered({ count: met.length, clusters, signs });
    let at = 0;
    for (const i of met) for (const j of met) sum.data[i * sum.cols + j] += data[at++];
  }
  return sum;
}

export interface ClusterSystem {
  /** On a ball's surface, the solution is the best among those that leave the norm as it is. */
  solve(b: Float64Array): Float64Array;
  hessian: Dense;
}

/** The system, with a ridge on its diagonal. A ball does not bind a point that is `inside` it. */
export function clusterSystem(
  objective: Objective,
  pattern: Pattern,
  ridge: (cluster: number, diagonal: number) => number = () => 0,
  inside = false,
): ClusterSystem {
  const hessian = hessianOf(objective, pattern);
  const solve = choleskySolver(hessian, (i) => ridge(i, hessian.data[i * hessian.cols + i]));
  if (inside || objective.regularizer.radius === undefined) return { hessian, solve };
  const normal = Float64Array.from(pattern.slopes);
  const across = solve(normal);
  const length = dot(normal, across);
  return {
    hessian,
    solve(b) {
      const free = solve(b);
      return length > 0 ? minus(free, across, dot(normal, free) / length) : free;
    },
  };
}

/**
 * From a point to the minimum on its pattern, as the amounts to lower the clusters by. `margin`
 * aims short by so many times each cluster's own rounding.
 */
export function stepOn(
  objective: Objective,
  point: Point,
  pattern: Pattern,
  { hessian, solve }: ClusterSystem,
  margin: number,
): Float64Array {
  const { penalty = 0 } = objective.regularizer;
  const rounding = margin * Number.EPSILON * Math.sqrt(objective.initial);
  const slopes = clusterSums(pattern, point.gradient).map((slope, i) => {
    const length = Math.sqrt(Math.max(0, hessian.data[i * hessian.cols + i]));
    return slope + penalty * pattern.slopes[i] - rounding * length;
  });
  return solve(slopes);
}

/** The feasible point after a step, unless the step has taken a cluster through 0. */
function after(
  objective: Objective,
  point: Point,
  pattern: Pattern,
  step: Float64Array,
): Judged | undefined {
  const beta = lowered(pattern, point.beta, step);
  const crossed = (value: number, i: number): boolean =>
    value * pattern.signs[i] < 0 && pattern.slopes[pattern.clusters[i]] > 0;
  if (!beta.every(Number.isFinite) || beta.some(crossed)) return undefined;
  return objective.judge(objective.feasibleAt(beta));
}

/**
 * The minimum on a point's pattern, which is the solution if the pattern is the solution's.
 *
 * A gradient that rounding leaves just too long spoils the dual point as a whole, which shows where
 * features differ widely in scale. So it is followed by points that aim a little short.
 */
export function* patternMinima(
  objective: Objective,
  point: Point,
  pattern: Pattern,
): Generator<Point> {
  if (pattern.count === 0) return;
  const system = clusterSystem(objective, pattern);
  for (const margin of [0, 4, 64]) {
    const next = after(
      objective,
      point,
      pattern,
      stepOn(objective, point, pattern, system, margin),
    );
    if (!next) return;
    point = next;
    yield point;
  }
}

/** The minimum on the pattern of a point that is near the solution, if it is nearer; else that point. */
export function polished(objective: Objective, point: Judged): Judged {
  const pattern = objective.patternOf(point.beta);
  if (point.gap < 1e-14 || pattern.count === 0 || pattern.count > MOST_POLISHED) return point;
  const step = stepOn(objective, point, pattern, clusterSystem(objective, pattern), 0);
  // A singular system leaves some clusters where they are, and would part the copies of a feature.
  const next = pattern.count > 1 && step.includes(0)
    ? undefined
    : after(objective, point, pattern, step);
  return next && next.gap < point.gap && next.objective <= point.objective * (1 + 1e-12)
    ? next
    : point;
}

// On one pattern the problem is a linear system, with an unknown for each cluster.
import { type Dense, dot, minus } from "../linear_algebra.ts";
import type { Point } from "../losses/loss.ts";
import { clusterSums, lowered, type Pattern } from "../penalties/patterns.ts";
import { choleskySolver, type Solve } from "../products.ts";
import type { Certified, PiecewiseQuadratic } from "./objective.ts";

/** A system of more clusters would take more memory and time than gradient steps do. */
export const MAX_CLUSTERS = 3000;
/** Beyond this many clusters, the last digits would cost more than all the rest. */
const MAX_POLISHED_CLUSTERS = 1000;

export interface ClusterSystem {
  /** On a ball's surface, the solution is the best among those that leave the norm as it is. */
  solve: Solve;
  pattern: Pattern;
  hessian: Dense;
}

/** The system, with a ridge on its diagonal. A ball does not bind a point that is `inside` it. */
export function clusterSystem(
  objective: PiecewiseQuadratic,
  pattern: Pattern,
  ridge: (cluster: number, diagonal: number) => number = () => 0,
  inside = false,
): ClusterSystem {
  const hessian = objective.loss.hessian.clustered(pattern);
  const solve = choleskySolver(hessian, (i) => ridge(i, hessian.data[i * hessian.cols + i]));
  if (inside || objective.strength.radius === undefined) return { hessian, pattern, solve };
  const normal = Float64Array.from(pattern.slopes);
  const across = solve(normal);
  const length = dot(normal, across);
  function alongSurface(b: Float64Array): Float64Array {
    const free = solve(b);
    return length > 0 ? minus(free, across, dot(normal, free) / length) : free;
  }
  return { hessian, pattern, solve: alongSurface };
}

/**
 * The amounts to lower the clusters by, to go from a point to the minimum on its pattern. The step
 * aims short by `margin` times each cluster's own rounding.
 */
export function stepToMinimum(
  objective: PiecewiseQuadratic,
  point: Point,
  { hessian, pattern, solve }: ClusterSystem,
  margin = 0,
): Float64Array {
  const { multiplier = 0 } = objective.strength;
  const rounding = margin * Number.EPSILON * Math.sqrt(objective.loss.initial);
  const slopes = clusterSums(pattern, point.gradient).map((slope, i) => {
    const length = Math.sqrt(Math.max(0, hessian.data[i * hessian.cols + i]));
    return slope + multiplier * pattern.slopes[i] - rounding * length;
  });
  return solve(slopes);
}

/** The feasible point after a step, unless the step has taken a cluster through 0. */
function afterStep(
  objective: PiecewiseQuadratic,
  point: Point,
  pattern: Pattern,
  step: Float64Array,
): Certified | undefined {
  const beta = lowered(pattern, point.beta, step);
  const crossed = (value: number, i: number): boolean =>
    value * pattern.signs[i] < 0 &&
    (objective.penalty.nonNegative || pattern.slopes[pattern.clusters[i]] > 0);
  if (!beta.every(Number.isFinite) || beta.some(crossed)) return undefined;
  return objective.certify(objective.feasibleAt(beta));
}

/**
 * The minimum on a point's pattern, which is the solution if the pattern is the solution's.
 *
 * A gradient that rounding leaves just too long spoils the dual point as a whole, which shows where
 * features differ widely in scale. So points that aim a little short follow the minimum.
 */
export function* patternMinima(
  objective: PiecewiseQuadratic,
  point: Point,
  pattern: Pattern,
): Generator<Point> {
  if (pattern.count === 0) return;
  const system = clusterSystem(objective, pattern);
  for (const margin of [0, 4, 64]) {
    const step = stepToMinimum(objective, point, system, margin);
    const next = afterStep(objective, point, pattern, step);
    if (!next) return;
    yield point = next;
  }
}

/** Replaces a point near the solution by the minimum on its pattern, if that has a smaller gap. */
export function polish(objective: PiecewiseQuadratic, point: Certified): Certified {
  const pattern = objective.penalty.patternOf(point.beta);
  if (point.gap < 1e-14 || pattern.count === 0 || pattern.count > MAX_POLISHED_CLUSTERS) {
    return point;
  }
  const step = stepToMinimum(objective, point, clusterSystem(objective, pattern));
  // A singular system leaves some clusters where they are, and would part the copies of a feature.
  if (pattern.count > 1 && step.includes(0)) return point;
  const next = afterStep(objective, point, pattern, step);
  const isBetter = next && next.gap < point.gap && next.objective <= point.objective * (1 + 1e-12);
  return isBetter ? next : point;
}

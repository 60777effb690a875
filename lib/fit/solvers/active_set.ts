// An active-set method. It joins one pair of clusters at a time, so it is slow from afar; but its
// steps do not depend on the features' scales, and it ends exactly.
import { dot, minus } from "../linear_algebra.ts";
import type { Point } from "../losses/loss.ts";
import type { Pattern } from "../penalties/patterns.ts";
import { clusterSystem, MAX_CLUSTERS, patternMinima, stepToMinimum } from "./cluster_system.ts";
import { meanCurvature, type PiecewiseQuadratic } from "./objective.ts";

/** A ridge of this share of the diagonal turns a singular system's step toward the pattern's edge. */
const RIDGE = 1e-11;

/** Where a step leaves its pattern: a cluster takes `sign` times the magnitude of another. */
interface Edge {
  length: number;
  cluster: number;
  other: number;
  sign: number;
}

/** The first edge that the magnitudes meet as they are lowered by up to `length` times a step. */
function firstEdge(
  { count, slopes, sizes, groups }: Pattern,
  magnitudes: Float64Array,
  step: Float64Array,
  length: number,
  nonNegative = false,
): Edge | undefined {
  let first: Edge | undefined;
  function meet(other: number, cluster: number, sign: number): void {
    const speed = step[other] - sign * step[cluster];
    const room = Math.max(0, magnitudes[other] - sign * magnitudes[cluster]);
    if (room < speed * (first?.length ?? length)) {
      first = { length: room / speed, cluster, other, sign };
    }
  }
  for (let upper = 0; upper < count; upper++) {
    if (slopes[upper] > 0 || nonNegative) meet(upper, upper, 0);
    if (slopes[upper] === 0) continue;
    // Clusters of equal weights may pass each other.
    const weight = (1 - 1e-12) * slopes[upper] / sizes[upper];
    for (let lower = upper + 1; lower < count && groups[lower] === groups[upper]; lower++) {
      if (slopes[lower] >= weight * sizes[lower]) continue;
      meet(upper, lower, 1);
      if (slopes[lower] === 0) meet(upper, lower, -1);
    }
  }
  return first;
}

/** Goes from edge to edge, until it is at the minimum of the pattern that it has come to. */
function* descend(objective: PiecewiseQuadratic, point: Point): Generator<Point, Point> {
  const { radius = Infinity } = objective.strength;
  for (let left = point.beta.length; left >= 0; left--) {
    const pattern = objective.penalty.patternOf(point.beta);
    const { count, clusters, signs } = pattern;
    if (count === 0 || count > MAX_CLUSTERS) break;
    const magnitudes = new Float64Array(count);
    clusters.forEach((own, i) => own >= 0 && (magnitudes[own] = signs[i] * point.beta[i]));
    const room = radius - objective.penalty.norm(point.beta);
    const inside = room > 1e-9 * radius;
    const system = clusterSystem(objective, pattern, (_, diagonal) => RIDGE * diagonal, inside);
    const step = stepToMinimum(objective, point, system);
    if (!step.every(Number.isFinite)) break;

    const growth = -dot(step, Float64Array.from(pattern.slopes));
    const most = inside && growth > room ? room / growth : 1;
    const edge = firstEdge(pattern, magnitudes, step, most, objective.penalty.nonNegative);
    const moved = minus(magnitudes, step, edge?.length ?? most);
    if (edge) moved[edge.cluster] = edge.sign * moved[edge.other];
    const beta = point.beta.map((_, i) => clusters[i] < 0 ? 0 : signs[i] * moved[clusters[i]] + 0);
    yield point = objective.feasibleAt(beta);
    if (!edge && most === 1) break;
  }
  return point;
}

/** A gradient step that lowers the objective, and so splits the clusters that should split. */
function splitClusters(objective: PiecewiseQuadratic, point: Point): Point | undefined {
  const before = objective.valueAt(point);
  // Features on a small scale need long steps to move at all.
  const { diagonal } = objective.loss.hessian;
  const curvature = meanCurvature(objective.loss);
  const longest = 1 / diagonal.reduce((least, own) => Math.min(least, own || least), Infinity);
  for (let step = longest; step * curvature * diagonal.length > 0.1 && step < Infinity; step /= 8) {
    const next = objective.loss.at(objective.shrink(minus(point.beta, point.gradient, step), step));
    if (objective.valueAt(next) < before) return next;
  }
}

/** Yields feasible points with a falling objective, and returns the last once it falls no more. */
export function* activeSetSteps(
  objective: PiecewiseQuadratic,
  point: Point,
): Generator<Point, Point> {
  for (let before = Infinity;;) {
    point = yield* descend(objective, point);
    if (objective.penalty.patternOf(point.beta).count > MAX_CLUSTERS) return point;
    const value = objective.valueAt(point);
    const next = value < before * (1 - 1e-13) ? splitClusters(objective, point) : undefined;
    if (!next) break;
    before = value;
    point = next;
  }
  yield* patternMinima(objective, point, objective.penalty.patternOf(point.beta));
  return point;
}

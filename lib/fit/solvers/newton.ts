// The semismooth Newton augmented Lagrangian method of Li and Li, for a norm that is piecewise linear,
// or that gives the Jacobian of its prox.
//
// Each round minimizes the objective plus ‖β − centre‖²/2σ, through the dual. The dual variable is
// kept as the residual Xz − y of coefficients z, so the Gram matrix G is all that it needs. Its
// primal point is β(z) = prox(centre − σ·gradient(z)), and the round is solved where Xz = Xβ(z).
import { dot, minus } from "../linear_algebra.ts";
import type { Point, QuadraticLoss } from "../losses/loss.ts";
import type { Pattern } from "../penalties/patterns.ts";
import { clusterSums, freePattern, lowered, samePattern } from "../penalties/patterns.ts";
import { activeSetSteps } from "./active_set.ts";
import { clusterSystem, MAX_CLUSTERS, patternMinima } from "./cluster_system.ts";
import { coordinateSteps, suitsCoordinates } from "./coordinate_descent.ts";
import { curvedCorrection, supportOf } from "./curved_system.ts";
import type { Objective, PiecewiseQuadratic } from "./objective.ts";
import { hasPatterns, meanCurvature } from "./objective.ts";
import { gradientSteps } from "./splitting.ts";

/** The first σ, times the mean curvature. */
const FIRST_STEP = 30;
/** Gradient steps go on for as long as this many Newton steps would take. */
const GRADIENT_BUDGET = 20;
/** The quadratic model of another loss starts near its pattern, and gets fewer. */
const MODEL_GRADIENT_BUDGET = 3;
/** A round on a curved norm ends when its own gap is this share of its proximal term. */
const ROUND_ACCURACY = 0.1;
const MAX_ROUNDS = 40;
const MAX_STEPS = 40;
/** A curved norm has no active-set method to fall back on, and features in unlike units need these. */
const MAX_CURVED_STEPS = 150;
/** Rounds fail where the penalty is slight beside some features' curvature, and the prox's pieces narrow. */
const MAX_FAILURES = 3;

/** A dual point: z, the gradient at z, the argument of the prox, and β(z). */
interface Dual {
  z: Float64Array;
  gradient: Float64Array;
  shifted: Float64Array;
  beta: Float64Array;
}

/**
 * Moves along a direction to near the dual's minimum on it, and at most the whole way. The slope is
 * piecewise linear and rises, so the Illinois method finds its root with no difference of values.
 */
function lineSearch(
  objective: Objective<QuadraticLoss>,
  dual: Dual,
  direction: Float64Array,
  step: number,
): Dual {
  const change = objective.loss.hessian.times(direction);
  const start = dot(change, minus(dual.z, dual.beta));
  if (!(start < 0)) return dual;
  const low = { length: 0, slope: start };
  const high = { length: 1, slope: 0 };
  let moved: typeof low | undefined;
  for (let length = 1, tries = 0;; tries++) {
    const shifted = minus(dual.shifted, change, length * step);
    const beta = objective.shrink(shifted, step);
    const z = minus(dual.z, direction, -length);
    const slope = dot(change, minus(z, beta));
    const near = slope <= -1e-3 * start && (tries === 0 || slope >= 0.2 * start);
    if (near || tries === 30) {
      return { z, gradient: minus(dual.gradient, change, -length), shifted, beta };
    }
    const [side, other] = slope < 0 ? [low, high] : [high, low];
    if (side === moved) other.slope /= 2;
    moved = Object.assign(side, { length, slope });
    length = low.length + (high.length - low.length) * low.slope / (low.slope - high.slope);
  }
}

/** The prox's Jacobian averages within the clusters of this pattern. */
function patternAt(objective: PiecewiseQuadratic, { shifted, beta }: Dual): Pattern {
  const untouched = beta.every((value, i) => value === shifted[i]);
  return untouched ? freePattern(beta.length) : objective.penalty.patternOf(beta);
}

/** Yields a point for each Newton step, and returns the best once they are of no more use. */
function* lagrangianSteps(
  objective: PiecewiseQuadratic,
  centre: Point,
  maxClusters: number,
): Generator<Point, Point> {
  let step = FIRST_STEP / meanCurvature(objective.loss);
  let from = { z: centre.beta, gradient: centre.gradient };
  let failures = 0;
  for (let round = 0; round < MAX_ROUNDS; round++) {
    const before = objective.valueAt(centre);
    const shifted = minus(centre.beta, from.gradient, step);
    let dual: Dual = { ...from, shifted, beta: objective.shrink(shifted, step) };
    let pattern = patternAt(objective, dual);
    let point = centre;
    let settled = false;
    let steps = 0;
    for (; steps < MAX_STEPS && pattern.count <= maxClusters; steps++) {
      const residual = minus(dual.beta, dual.z);
      const product = objective.loss.hessian.times(residual);
      // Half of this product is the round's own duality gap.
      if (settled || dot(residual, product) < 0.2 * (before - objective.valueAt(point))) break;
      const { solve } = clusterSystem(objective, pattern, (i) => pattern.sizes[i] / step);
      const direction = lowered(pattern, residual, solve(clusterSums(pattern, product)));
      dual = lineSearch(objective, dual, direction, step);
      const next = patternAt(objective, dual);
      settled = samePattern(pattern, next);
      pattern = next;
      yield point = objective.loss.at(dual.beta);
    }
    if (settled) yield* patternMinima(objective, point, pattern);
    if (steps === MAX_STEPS || pattern.count > maxClusters) {
      if (++failures === MAX_FAILURES) break;
      step /= 30;
      from = { z: centre.beta, gradient: centre.gradient };
      continue;
    }
    step *= steps <= 3 ? 5 : 2;
    from = dual;
    if (objective.valueAt(point) <= before) centre = point;
  }
  return centre;
}

/**
 * The same method for a curved norm. No step lands on a round's solution exactly, so a round ends once
 * its residual is small beside how far it has moved.
 */
function* curvedLagrangianSteps(
  objective: Objective<QuadraticLoss>,
  centre: Point,
): Generator<Point, Point> {
  const { loss } = objective;
  let step = FIRST_STEP / meanCurvature(loss);
  let from = { z: centre.beta, gradient: centre.gradient };
  for (let round = 0, failures = 0; round < MAX_ROUNDS && failures < MAX_FAILURES; round++) {
    const shifted = minus(centre.beta, from.gradient, step);
    let dual: Dual = { ...from, shifted, beta: objective.shrink(shifted, step) };
    let point = centre;
    let steps = 0;
    for (; steps < MAX_CURVED_STEPS; steps++) {
      if (supportOf(dual.beta).length > MAX_CLUSTERS) return centre;
      const residual = minus(dual.beta, dual.z);
      const product = loss.hessian.times(residual);
      const move = minus(dual.beta, centre.beta);
      if (steps > 0 && step * dot(residual, product) <= ROUND_ACCURACY * dot(move, move)) break;
      const next = lineSearch(
        objective,
        dual,
        minus(residual, curvedCorrection(objective, dual, step, product)),
        step,
      );
      if (next === dual && steps > 0) break;
      dual = next;
      yield point = loss.at(dual.beta);
    }
    const before = objective.valueAt(centre);
    if (
      steps === MAX_CURVED_STEPS ||
      objective.valueAt(point) > before + 1e-13 * objective.scaleOf(before)
    ) {
      failures++;
      step /= 30;
      from = { z: centre.beta, gradient: centre.gradient };
      continue;
    }
    step *= steps <= 3 ? 5 : 2;
    from = dual;
    centre = point;
  }
  return centre;
}

/** About how many gradient steps cost as much as one Newton step with so many unknowns. */
function newtonCost({ hessian }: QuadraticLoss, count: number): number {
  const gradientCost = hessian.cost + 100 * hessian.diagonal.length;
  return 4 + (count ** 3 / 30 + (20 + (hessian.pairCost ?? 0)) * count ** 2) / gradientCost;
}

/**
 * An endless sequence of feasible points. Gradient or coordinate steps go first: they are all that a
 * well-conditioned problem needs, and they bring any other near its pattern. What the augmented
 * Lagrangian leaves undone goes to the active-set method.
 */
export function* newtonSteps(
  objective: Objective<QuadraticLoss>,
  point: Point,
  isModel: boolean,
): Generator<Point> {
  if (!hasPatterns(objective) && !objective.penalty.jacobianRoot) {
    return yield* gradientSteps(objective, point, true);
  }
  for (
    let budget = isModel || !hasPatterns(objective) ? MODEL_GRADIENT_BUDGET : GRADIENT_BUDGET;;
    budget *= 16
  ) {
    let count = 0;
    let taken = 0;
    const steps = suitsCoordinates(objective)
      ? coordinateSteps(objective, point)
      : gradientSteps(objective, point, true);
    for (point of steps) {
      yield point;
      if (++taken % 8 !== 0) continue;
      count = objective.penalty.patternOf?.(point.beta).count ?? supportOf(point.beta).length;
      if (count <= MAX_CLUSTERS && taken >= budget * newtonCost(objective.loss, count)) break;
    }
    if (!hasPatterns(objective)) {
      point = yield* curvedLagrangianSteps(objective, point);
      continue;
    }
    point = yield* lagrangianSteps(objective, point, Math.min(MAX_CLUSTERS, 2 * count + 200));
    point = yield* activeSetSteps(objective, point);
  }
}

// Three splitting methods, each an endless sequence of feasible points. The caller stops them.
import { dot, minus } from "../linear_algebra.ts";
import type { Point, QuadraticLoss } from "../losses/loss.ts";
import { meanCurvature, type Objective } from "./objective.ts";

/** `a + factor·(a − b)`. */
function extrapolate(a: Float64Array, b: Float64Array, factor: number): Float64Array {
  const out = new Float64Array(a.length);
  for (let i = 0; i < a.length; i++) out[i] = a[i] + factor * (a[i] - b[i]);
  return out;
}

/**
 * Proximal gradient steps, with Beck and Teboulle's momentum if `accelerated`. The momentum restarts
 * when a step turns against it (O'Donoghue and Candès).
 *
 * The loss is quadratic, so the gradient at an extrapolated point is the same extrapolation of
 * gradients, and the curvature along a step is exact. The step size shrinks only when that demands it.
 */
export function* gradientSteps(
  objective: Objective<QuadraticLoss>,
  point: Point,
  accelerated: boolean,
): Generator<Point> {
  let from: Omit<Point, "loss"> = point;
  for (let bound = meanCurvature(objective.loss), pace = 1;;) {
    const shifted = minus(from.beta, from.gradient, 1 / bound);
    const next = objective.loss.at(objective.shrink(shifted, 1 / bound));
    const move = minus(next.beta, from.beta), length = dot(move, move);
    const curvature = dot(move, minus(next.gradient, from.gradient)) / length;
    // Along a move as small as the rounding, the curvature is noise.
    if (curvature > bound && length > 1e-26 * dot(next.beta, next.beta)) {
      bound = 1.1 * curvature;
      continue;
    }
    if (!accelerated || dot(move, minus(next.beta, point.beta)) < 0) pace = 1;
    const faster = (1 + Math.sqrt(1 + 4 * pace * pace)) / 2, momentum = (pace - 1) / faster;
    from = {
      beta: extrapolate(next.beta, point.beta, momentum),
      gradient: extrapolate(next.gradient, point.gradient, momentum),
    };
    [point, pace] = [next, faster];
    yield point;
  }
}

/** Douglas-Rachford splitting, which solves a linear system for the loss at each step. */
export function* douglasRachford(
  objective: Objective<QuadraticLoss>,
  start: Point,
): Generator<Point> {
  const step = 1 / meanCurvature(objective.loss);
  const warm = start.beta.some((value) => value !== 0);
  for (let z = warm ? minus(start.beta, start.gradient, step) : start.beta;;) {
    const beta = objective.shrink(z, step);
    yield objective.loss.at(beta);
    z = minus(z, minus(beta, objective.loss.prox(extrapolate(beta, z, 1), step)));
  }
}

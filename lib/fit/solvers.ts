// Three splitting methods, each an endless sequence of feasible points. The caller stops them.
import { dot } from "./linear_algebra.ts";
import type { Objective, Point } from "./objective.ts";

/** `a + factor·(a − b)`. */
function beyond(a: Float64Array, b: Float64Array, factor: number): Float64Array {
  const out = new Float64Array(a.length);
  for (let i = 0; i < a.length; i++) out[i] = a[i] + factor * (a[i] - b[i]);
  return out;
}

function minus(a: Float64Array, b: Float64Array, factor = 1): Float64Array {
  const out = new Float64Array(a.length);
  for (let i = 0; i < a.length; i++) out[i] = a[i] - factor * b[i];
  return out;
}

/**
 * Proximal gradient steps, with Beck and Teboulle's momentum if `accelerated`. The momentum restarts
 * when a step turns against it (O'Donoghue and Candès).
 *
 * The loss is quadratic, so the gradient at an extrapolated point is the same extrapolation of
 * gradients, and the curvature along a step is exact. The step size shrinks only when that demands it.
 */
function* gradientSteps(objective: Objective, accelerated: boolean): Generator<Point> {
  let point = objective.at(new Float64Array(objective.size)), from: Omit<Point, "loss"> = point;
  for (let bound = objective.curvature, pace = 1;;) {
    const next = objective.at(
      objective.shrink(minus(from.beta, from.gradient, 1 / bound), 1 / bound),
    );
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
      beta: beyond(next.beta, point.beta, momentum),
      gradient: beyond(next.gradient, point.gradient, momentum),
    };
    [point, pace] = [next, faster];
    yield point;
  }
}

/** Douglas-Rachford splitting, which solves a linear system for the loss at each step. */
function* douglasRachford(objective: Objective): Generator<Point> {
  const step = 1 / objective.curvature, lossProx = objective.lossProx(step);
  for (let z: Float64Array = new Float64Array(objective.size);;) {
    const beta = objective.shrink(z, step);
    yield objective.at(beta);
    z = minus(z, minus(beta, lossProx(beyond(beta, z, 1))));
  }
}

export const SOLVERS = {
  "fista": (objective: Objective): Generator<Point> => gradientSteps(objective, true),
  "forward-backward": (objective: Objective): Generator<Point> => gradientSteps(objective, false),
  "douglas-rachford": douglasRachford,
};

// The proximal Newton method, for a loss that is not quadratic. Each step minimizes the loss's
// quadratic model under the same penalty or ball, and then searches along the line to that point.
import type { InvertibleHessian } from "../designs/design.ts";
import { addTimes, dot, minus } from "../linear_algebra.ts";
import {
  type CurvedLoss,
  type Point,
  type QuadraticLoss,
  SEPARATED_DEVIANCE,
} from "../losses/loss.ts";
import { nonNegativeMinimizer } from "../non_negative_minimizer.ts";
import { iterate, type Settings, type State } from "./iterate.ts";
import { type Certified, Objective } from "./objective.ts";

/** A model is minimized until its gap is this share of the true one. */
const MODEL_ACCURACY = 0.03;
/** A Hessian serves again if its last step left at most this share of the gap, or two more would close it. */
const REUSE_BELOW = 0.2;
/** A start with a smaller gap comes from a neighbouring penalty or working set, whose Hessian will do. */
const NEAR_GAP = 0.05;
const MAX_ITERATIONS_PER_MODEL = 2000;
const MAX_HALVINGS = 60;
/** After this many steps in a row that gain nothing, rounding is all that is left. */
const MAX_STALLS = 4;
/** An objective is known to about this share of itself. */
const ROUNDING = 1e-13;

/** The quadratic that has a loss's value and gradient at `centre`, and this Hessian. */
function quadraticModel(
  loss: CurvedLoss,
  centre: Point,
  hessian: InvertibleHessian,
): QuadraticLoss {
  const { targets, features, initial } = loss;
  function at(beta: Float64Array, out?: Float64Array): Point {
    const move = minus(beta, centre.beta);
    const gradient = hessian.times(move, out);
    const value = centre.loss + dot(move, centre.gradient) + dot(move, gradient) / 2;
    addTimes(gradient, centre.gradient, 1);
    return { beta, gradient, loss: value };
  }
  return {
    targets,
    features,
    initial,
    hessian,
    at,
    // The model's gap only decides when to stop on it, so that of least squares is near enough.
    fenchelGap: (point, scale) => (1 - scale) ** 2 * Math.abs(point.loss),
    prox(v, step) {
      const slope = minus(centre.gradient, minus(v, centre.beta), 1 / step);
      return minus(centre.beta, hessian.solver(1 / step)(slope));
    },
    minimum: (nonNegative) =>
      at(
        nonNegative
          ? nonNegativeMinimizer(hessian, centre)
          : minus(centre.beta, hessian.solver(0)(centre.gradient)),
      ),
    within() {
      throw new Error("A quadratic model is made for one working set, and has no smaller ones.");
    },
  };
}

/** The first point on the way back from `goal` that lowers the objective enough (Armijo's rule). */
function lineSearch(objective: Objective, from: Certified, goal: Float64Array): Point | undefined {
  const move = minus(goal, from.beta);
  const linear = { ...from, beta: goal, loss: from.loss + dot(from.gradient, move) };
  const slope = objective.valueAt(linear) - from.objective;
  const rounding = ROUNDING * objective.scaleOf(from.objective);
  if (!(slope <= rounding)) return undefined;
  for (let length = 1, i = 0; i < MAX_HALVINGS; length /= 2, i++) {
    // The whole step is taken as it is, so that its zeros and ties stay exact.
    const point = objective.loss.at(length === 1 ? goal : minus(from.beta, move, -length));
    const value = objective.valueAt(point);
    // A convex objective whose slope at the far end is not uphill has fallen, whatever rounding says.
    const farSlope = slope + dot(minus(point.gradient, from.gradient), move);
    if (value <= from.objective + 1e-4 * length * slope + rounding) return point;
    if (farSlope <= 0 && value < Infinity) return point;
  }
}

/**
 * Once classes are separated, scaling the coefficients up lowers the loss far faster than Newton
 * steps do. This doubles them for as long as a ball has room, the loss falls, and that still shows.
 */
function inflated(objective: Objective, point: Point): Point {
  const { loss, penalty, strength: { radius = 0 } } = objective;
  while (
    point.loss < SEPARATED_DEVIANCE * loss.initial && point.loss > ROUNDING * objective.scaleOf(0)
  ) {
    if (2 * penalty.norm(point.beta) >= radius) break;
    const next = loss.at(point.beta.map((value) => 2 * value));
    if (!(next.loss < point.loss)) break;
    point = next;
  }
  return point;
}

/** Yields after each iteration on a model, and returns the point with the least gap. */
export function* proximalNewton(
  objective: Objective<CurvedLoss>,
  start: Point,
  { solver, tolerance, maxIterations }: Settings,
): Generator<State, Certified> {
  const { loss, penalty, strength } = objective;
  let point = objective.certify(start);
  let best = point;
  let hessian: InvertibleHessian | undefined = loss.hessianAt(point, point.gap < NEAR_GAP);
  let left = maxIterations;
  let stalls = 0;
  do {
    hessian ??= loss.hessianAt(point, false);
    const model = new Objective(quadraticModel(loss, point, hessian), penalty, strength);
    const accuracy = Math.max(MODEL_ACCURACY * point.gap, tolerance / 4) / 100 ** stalls;
    const settings = {
      solver,
      tolerance: Math.max(accuracy, 1e-15),
      maxIterations: Math.min(left, MAX_ITERATIONS_PER_MODEL),
    };
    const steps = iterate(model, point, settings, true);
    let step = steps.next();
    for (; !step.done; left--) {
      step = steps.next();
      if (!step.done) yield best;
    }
    const found = inflated(objective, lineSearch(objective, point, step.value.beta) ?? point);
    const gain = (point.objective - objective.valueAt(found)) / objective.scaleOf(point.objective);
    const fell = gain > ROUNDING;
    const next = objective.certify(found, !fell);
    stalls = fell || next.gap < 0.9 * best.gap ? 0 : stalls + 1;
    const rate = next.gap / point.gap;
    if (!(rate <= REUSE_BELOW || next.gap * rate ** 2 <= tolerance) || stalls > 0) {
      hessian = undefined;
    }
    point = next;
    if (fell || point.gap < best.gap) best = point;
    yield best;
  } while (best.gap > tolerance && left >= 1 && stalls < MAX_STALLS);
  return best;
}

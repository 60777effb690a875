// Minimizes an objective, on growing working sets where the solver allows it.
import {
  type AnyLoss,
  type CurvedLoss,
  isQuadratic,
  type Point,
  type QuadraticLoss,
} from "../losses/loss.ts";
import { iterate, type Settings, type State } from "./iterate.ts";
import type { Certified, Objective } from "./objective.ts";
import { proximalNewton } from "./proximal_newton.ts";
import { expanded, growWorkingSet, restrict, restricted } from "./working_set.ts";

/** Above this gap many features may be missing, and an exact solution without them would be wasted. */
const FAR_GAP = 0.05;
/** A working set that cannot be solved to the tolerance must still grow. */
const MAX_ITERATIONS_PER_SET = 5000;

/** Solves on all of an objective's features. A loss that is not quadratic goes by quadratic models. */
function solve(
  objective: Objective<AnyLoss>,
  start: Point,
  settings: Settings,
): Generator<State, Certified> {
  return isQuadratic(objective.loss)
    ? iterate(objective as Objective<QuadraticLoss>, start, settings)
    : proximalNewton(objective as Objective<CurvedLoss>, start, settings);
}

/** The point at a guess, if there is one and it has the lower objective. */
function better(objective: Objective, point: Point, guess?: Float64Array): Point {
  const other = guess && objective.loss.at(guess);
  return other && objective.valueAt(other) < objective.valueAt(point) ? other : point;
}

/**
 * Minimizes from a feasible point, and yields after each iteration. The default solver goes through
 * growing working sets, and only the gap over all features ends it. A `guess` keeps no feature that
 * the point does not, and is tried first.
 */
export function* minimize(
  objective: Objective<AnyLoss>,
  point: Certified,
  settings: Settings,
  guess?: Float64Array,
): Generator<State, Certified> {
  const { solver, tolerance } = settings;
  const { loss, strength } = objective;
  const usesWorkingSets = solver === "newton" && strength.multiplier !== 0;
  const start = point;
  let left = settings.maxIterations;
  let features: Uint32Array | undefined;
  while (point.gap > tolerance && left >= 1) {
    features = usesWorkingSets ? growWorkingSet(objective, point, features ?? []) : undefined;
    if (!features) {
      return yield* solve(objective, better(objective, point, guess), {
        ...settings,
        maxIterations: left,
      });
    }
    const part = objective.within(features);
    const from = better(
      part,
      restrict(loss, point, features),
      guess && restricted(loss, guess, features),
    );
    guess = undefined;
    const steps = solve(part, from, {
      solver,
      tolerance: point.gap > FAR_GAP ? point.gap / 10 : Math.max(tolerance / 2, 1e-14),
      maxIterations: Math.min(left, MAX_ITERATIONS_PER_SET),
    });
    // The gap within a working set says nothing of the whole, but the last whole one still bounds it.
    const floor = point.objective - point.gap * objective.scaleOf(point.objective);
    let step = steps.next();
    for (; !step.done; left--) {
      const value = step.value.objective;
      step = steps.next();
      if (!step.done) yield { objective: value, gap: objective.relative(value - floor, value) };
    }
    const { beta, state } = step.value;
    yield point = objective.certify(loss.at(expanded(loss, beta, features), undefined, state));
    // A ball that holds a perfect fit may hold many. Steps on all the features find the least arbitrary.
    const isPerfect = isQuadratic(loss) && point.loss < objective.scaleOf(0);
    if (strength.radius !== undefined && isPerfect && left >= 1) {
      return yield* solve(objective, start, { ...settings, maxIterations: left });
    }
  }
  return point;
}

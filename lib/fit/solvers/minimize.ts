// Runs a solver until the duality gap of the whole problem is closed.
import type { FitOptions } from "../fit_types.ts";
import type { Point, QuadraticLoss } from "../losses/loss.ts";
import { polish } from "./cluster_system.ts";
import { newtonSteps } from "./newton.ts";
import { type Certified, hasPatterns, type Objective } from "./objective.ts";
import { douglasRachford, gradientSteps } from "./splitting.ts";
import { expand, growWorkingSet, restrict } from "./working_set.ts";

type Solver = (objective: Objective<QuadraticLoss>, start: Point) => Generator<Point>;

/** Above this gap many features may be missing, and an exact solution without them would be wasted. */
const FAR_GAP = 0.05;
/** Below this gap the pattern is likely to be the solution's. */
const NEAR_GAP = 1e-4;
/** A working set that cannot be solved to the tolerance must still grow. */
const MAX_ITERATIONS_PER_SET = 5000;

export const SOLVERS: Record<Required<FitOptions>["solver"], Solver> = {
  "newton": newtonSteps,
  "fista": (objective, start) => gradientSteps(objective, start, true),
  "forward-backward": (objective, start) => gradientSteps(objective, start, false),
  "douglas-rachford": douglasRachford,
};

export type Settings = Required<Pick<FitOptions, "solver" | "tolerance" | "maxIterations">>;

/** What is known after an iteration. */
export type State = Pick<Certified, "objective" | "gap">;

/** Iterates on all the features. Out of iterations, it returns the point with the least gap. */
function* iterate(
  objective: Objective<QuadraticLoss>,
  start: Point,
  { solver, tolerance, maxIterations }: Settings,
): Generator<State, Certified> {
  let best: Certified | undefined;
  let taken = 0;
  for (const point of SOLVERS[solver](objective, start)) {
    const certified = objective.certify(point);
    // Unlike the others, Newton's points may be far worse than those before them.
    if (!best || solver !== "newton" || certified.gap < best.gap) best = certified;
    const isNear = solver === "newton" && best.gap <= Math.min(tolerance, NEAR_GAP);
    if (isNear && hasPatterns(objective)) best = polish(objective, best);
    yield best;
    if (best.gap <= tolerance || ++taken >= maxIterations) break;
  }
  return best!;
}

/**
 * Minimizes from a feasible point, and yields after each iteration. The default solver goes through
 * growing working sets, and only the gap over all features ends it.
 */
export function* minimize(
  objective: Objective<QuadraticLoss>,
  point: Certified,
  settings: Settings,
): Generator<State, Certified> {
  const { solver, tolerance } = settings;
  const { loss, strength } = objective;
  const usesWorkingSets = solver === "newton" && strength.multiplier !== 0;
  const start = point;
  let left = settings.maxIterations;
  let features: Uint32Array | undefined;
  while (point.gap > tolerance && left >= 1) {
    features = usesWorkingSets ? growWorkingSet(loss, point, features ?? []) : undefined;
    if (!features) return yield* iterate(objective, point, { ...settings, maxIterations: left });
    const steps = iterate(objective.within(features), restrict(loss, point, features), {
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
    yield point = objective.certify(expand(loss, step.value.beta, features));
    // A ball that holds a perfect fit may hold many. Steps on all the features find the least arbitrary.
    if (strength.radius !== undefined && point.loss < objective.scaleOf(0) && left >= 1) {
      return yield* iterate(objective, start, { ...settings, maxIterations: left });
    }
  }
  return point;
}

// Runs a solver until the duality gap of the whole problem is closed.
import { polished } from "./cluster_system.ts";
import type { FitOptions } from "../fit_types.ts";
import { newtonSteps } from "./newton.ts";
import type { Judged, Objective, Point } from "./objective.ts";
import { douglasRachford, gradientSteps } from "./splitting.ts";
import { expanded, narrowed, widened } from "./working_set.ts";

type Solver = (objective: Objective, start: Point) => Generator<Point>;

/** Above this gap many features may be missing, and an exact solution without them would be wasted. */
const FAR = 0.05;
/** Below this one the pattern is likely to be the solution's. */
const NEAR = 1e-4;
/** A working set that cannot be solved to the tolerance must still grow. */
const MOST_PER_SET = 5000;

export const SOLVERS: Record<Required<FitOptions>["solver"], Solver> = {
  "newton": newtonSteps,
  "fista": (objective, start) => gradientSteps(objective, start, true),
  "forward-backward": (objective, start) => gradientSteps(objective, start, false),
  "douglas-rachford": douglasRachford,
};

export type Settings = Required<Pick<FitOptions, "solver" | "tolerance" | "maxIterations">>;

/** What is known after an iteration. */
export type State = Pick<Judged, "objective" | "gap">;

/** Iterates on all the features. Out of iterations, it returns the point with the least gap. */
function* iterate(
  objective: Objective,
  start: Point,
  { solver, tolerance, maxIterations }: Settings,
): Generator<State, Judged> {
  let best: Judged | undefined;
  let taken = 0;
  for (const point of SOLVERS[solver](objective, start)) {
    const judged = objective.judge(point);
    // Unlike the others, Newton's points may be far worse than those before them.
    if (!best || solver !== "newton" || judged.gap < best.gap) best = judged;
    if (solver === "newton" && best.gap <= Math.min(tolerance, NEAR)) {
      best = polished(objective, best);
    }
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
  objective: Objective,
  point: Judged,
  settings: Settings,
): Generator<State, Judged> {
  const { solver, tolerance } = settings;
  const sparse = solver === "newton" && objective.regularizer.penalty !== 0;
  const start = point;
  let left = settings.maxIterations;
  let features: Uint32Array | undefined;
  while (point.gap > tolerance && left >= 1) {
    features = sparse ? widened(objective, point, features ?? []) : undefined;
    if (!features) return yield* iterate(objective, point, { ...settings, maxIterations: left });
    const steps = iterate(objective.within(features), narrowed(objective, point, features), {
      solver,
      tolerance: point.gap > FAR ? point.gap / 10 : Math.max(tolerance / 2, 1e-14),
      maxIterations: Math.min(left, MOST_PER_SET),
    });
    // The gap within a working set says nothing of the whole, but the last whole one still bounds it.
    const floor = point.objective - point.gap * objective.scaleOf(point.objective);
    let step = steps.next();
    for (; !step.done; left--) {
      const value = step.value.objective;
      step = steps.next();
      if (!step.done) yield { objective: value, gap: objective.relative(value - floor, value) };
    }
    point = objective.judge(expanded(objective, step.value.beta, features));
    yield point;
    // A ball that holds a perfect fit may hold many. Steps on all the features find the least arbitrary.
    if (
      objective.regularizer.radius !== undefined && point.loss < objective.scaleOf(0) && left >= 1
    ) {
      return yield* iterate(objective, start, { ...settings, maxIterations: left });
    }
  }
  return point;
}

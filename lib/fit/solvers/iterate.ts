// Runs one of the solvers of a quadratic loss, until the duality gap is closed.
import type { FitOptions } from "../fit_types.ts";
import type { Point, QuadraticLoss } from "../losses/loss.ts";
import { polish } from "./cluster_system.ts";
import { newtonSteps } from "./newton.ts";
import { type Certified, hasPatterns, type Objective } from "./objective.ts";
import { douglasRachford, gradientSteps } from "./splitting.ts";

type Solver = (
  objective: Objective<QuadraticLoss>,
  start: Point,
  isModel: boolean,
) => Generator<Point>;

/** Below this gap the pattern is likely to be the solution's. */
const NEAR_GAP = 1e-4;

export const SOLVERS: Record<Required<FitOptions>["solver"], Solver> = {
  "newton": newtonSteps,
  "fista": (objective, start) => gradientSteps(objective, start, true),
  "forward-backward": (objective, start) => gradientSteps(objective, start, false),
  "douglas-rachford": douglasRachford,
};

export type Settings = Required<Pick<FitOptions, "solver" | "tolerance" | "maxIterations">>;

/** What is known after an iteration. */
export type State = Pick<Certified, "objective" | "gap">;

/**
 * Iterates on all the features. Out of iterations, it returns the point with the least gap. If the
 * loss `isModel` of another, its last digits are not that one's, and are not polished.
 */
export function* iterate(
  objective: Objective<QuadraticLoss>,
  start: Point,
  { solver, tolerance, maxIterations }: Settings,
  isModel = false,
): Generator<State, Certified> {
  let best: Certified | undefined;
  let taken = 0;
  for (const point of SOLVERS[solver](objective, start, isModel)) {
    const certified = objective.certify(point);
    // Unlike the others, Newton's points may be far worse than those before them.
    if (!best || solver !== "newton" || certified.gap < best.gap) best = certified;
    const isNear = solver === "newton" && !isModel && best.gap <= Math.min(tolerance, NEAR_GAP);
    if (isNear && hasPatterns(objective)) best = polish(objective, best);
    yield best;
    if (best.gap <= tolerance || ++taken >= maxIterations) break;
  }
  return best!;
}

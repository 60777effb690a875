// Newton's method with a line search, for a family's loss in coefficients that have no penalty.
import { dot, minus } from "../linear_algebra.ts";
import type { Point } from "./loss.ts";

const MAX_STEPS = 200;
const MAX_HALVINGS = 80;
/** A loss is known to about this share of itself. */
const ROUNDING = 1e-13;
/** A step that changes no linear predictor by more than this is rounding. */
const LEAST_REACH = 1e-11;
/** Toward a minimum at infinity, every step changes some linear predictor by about 1. */
const DIVERGING_REACH = 0.5;
/** Steps that long, which gain less than this share of the loss, lead to such a minimum. */
const DIVERGING_GAIN = 1e-10;
/** So do those that gain less than this share and no less than the step before, as rounding takes over. */
const NOISY_GAIN = 1e-7;
/** No step reaches farther than this, or than a few times the step before. */
const TRUSTED_REACH = 30;

export interface NewtonProblem<P extends Point> {
  at(beta: Float64Array): P;
  /** The Newton step at a point, which is to be subtracted. */
  step(point: P): Float64Array;
  /** The most that a step changes any row's linear predictor. */
  reach(step: Float64Array): number;
  /** Whether a point proves that the loss can be brought as near 0 as one likes. */
  isSeparated?(point: P): boolean;
  /** Whether only the loss matters on the way to infinity, and not a gradient of exactly 0. */
  stopsIfDiverging?: boolean;
}

export interface NewtonResult<P> {
  point: P;
  /** `separated` is a loss that tends to 0, and `diverged` one that tends to what it now is. */
  outcome: "converged" | "diverged" | "separated" | "failed";
  /** What the next step promised, which is about how far a diverging loss is from its limit. */
  gain: number;
}

/** Minimizes from `point`. Losses are told apart down to a share of `scale`. */
export function dampedNewton<P extends Point>(
  problem: NewtonProblem<P>,
  point: P,
  scale: number,
): NewtonResult<P> {
  let outcome: NewtonResult<P>["outcome"] = "converged";
  let gain = Infinity;
  let trusted = TRUSTED_REACH;
  for (let steps = 0; steps < MAX_STEPS && point.loss < Infinity; steps++) {
    if (problem.isSeparated?.(point)) return { point, outcome: "separated", gain };
    const step = problem.step(point);
    const before = gain;
    gain = dot(step, point.gradient);
    const reach = problem.reach(step);
    const size = Math.max(point.loss, 1e-6 * scale);
    if (Number.isNaN(gain)) break;
    if (reach > DIVERGING_REACH) {
      if (gain < (gain < before ? DIVERGING_GAIN : NOISY_GAIN) * size) outcome = "diverged";
      if (problem.stopsIfDiverging && point.loss < DIVERGING_GAIN * scale) outcome = "separated";
      if (problem.stopsIfDiverging && outcome !== "converged") return { point, outcome, gain };
    }
    const isStalled = gain >= before && gain <= ROUNDING * size;
    if (reach <= LEAST_REACH || gain <= 1e-24 * size || isStalled) return { point, outcome, gain };

    let next: P | undefined;
    let length = Math.min(1, trusted / reach);
    for (let i = 0; !next && i < MAX_HALVINGS; length /= 2, i++) {
      const trial = problem.at(minus(point.beta, step, length));
      // Over a short reach the curvature hardly changes, so the step gains even if rounding hides it.
      const allowed = length * reach < 0.1
        ? NOISY_GAIN * size
        : ROUNDING * size - 1e-4 * length * gain;
      if (trial.loss <= point.loss + allowed) next = trial;
      trusted = Math.max(TRUSTED_REACH, 4 * length * reach);
    }
    if (!next) break;
    point = next;
  }
  return { point, outcome: "failed", gain };
}

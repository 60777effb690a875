// One minimization: a target, or several that the norm joins. Each solution starts from the last.
import { DataError } from "../core/errors.ts";
import type { FitOptions } from "./fit_types.ts";
import { type AnyLoss, isQuadratic, type Point } from "./losses/loss.ts";
import type { Penalty } from "./penalties/penalty.ts";
import type { Settings, State } from "./solvers/iterate.ts";
import { minimize } from "./solvers/minimize.ts";
import { type Certified, Objective, type Strength } from "./solvers/objective.ts";
import { expanded, restricted } from "./solvers/working_set.ts";

export type Solution = Pick<Certified, "beta" | "loss" | "objective" | "gap"> & {
  separated?: boolean;
};

export function settingsOf(options: FitOptions): Settings {
  const { solver = "newton", tolerance = 1e-8, maxIterations = 100_000 } = options;
  return { solver, tolerance, maxIterations };
}

export function tooLarge(): DataError {
  return new DataError("OUT_OF_RANGE", "The values are too large to square. Scale them down.");
}

export class Problem {
  /** The least penalty that keeps no feature. */
  readonly largest: number;
  readonly #zero: Point;
  /** The last two solutions under a penalty, the later first. */
  #history: (Point & { multiplier: number })[] = [];
  /** Neighbours on a path often keep the same features, and then share their refit. */
  #refit?: { features: string; solution: Solution };

  constructor(readonly loss: AnyLoss, readonly penalty: Penalty, readonly settings: Settings) {
    this.#zero = loss.at(new Float64Array(loss.targets * loss.features));
    if (!this.#zero.gradient.every(Number.isFinite) || !(loss.initial < Infinity)) throw tooLarge();
    this.largest = penalty.dualNorm(this.#zero.gradient);
  }

  /** `guess` is where to seek the minimum from, if nothing regularizes. */
  *solve(strength: Strength, guess?: Float64Array): Generator<State, Solution> {
    const { loss, settings } = this;
    const { radius, multiplier = 0 } = strength;
    const objective = new Objective(loss, this.penalty, strength);
    const isUnregularized = radius === undefined ? multiplier === 0 : radius === Infinity;
    // The unregularized minimum may be the answer, and that of least squares is cheap enough to try.
    const mayBeSlack = radius !== undefined || multiplier <= 1e-6 * this.largest;
    if (isUnregularized || (mayBeSlack && isQuadratic(loss))) {
      const { beta, separated } = objective.unregularized(guess);
      const direct = objective.certify(loss.at(objective.shrink(beta, 0)));
      if (separated) return { ...direct, separated };
      if (direct.gap <= settings.tolerance) return this.#remember(direct, multiplier);
    }
    const isCold = radius !== undefined || multiplier >= this.largest;
    const start = objective.certify(isCold ? this.#zero : this.#history[0] ?? this.#zero);
    const next = isCold ? undefined : this.#extrapolate(multiplier);
    return this.#remember(yield* minimize(objective, start, settings, next), multiplier);
  }

  #remember(solution: Certified, multiplier: number): Solution {
    this.#history = [{ ...solution, multiplier }, ...this.#history.slice(0, 1)];
    return solution;
  }

  /** Carries the last two solutions on to a penalty. It repays only the dear steps of a curved loss. */
  #extrapolate(multiplier: number): Float64Array | undefined {
    const [last, before] = this.#history;
    if (!before || isQuadratic(this.loss)) return undefined;
    const share = Math.log(multiplier / last.multiplier) /
      Math.log(last.multiplier / before.multiplier);
    if (!(share > 0 && share < 2)) return undefined;
    const guess = new Float64Array(last.beta.length), { beta } = last;
    for (let i = 0; i < beta.length; i++) {
      if (beta[i] === 0) continue;
      const next = beta[i] + share * (beta[i] - before.beta[i]);
      if (next * beta[i] > 0) guess[i] = next;
    }
    return guess;
  }

  /** The solution without a penalty, on the features that `beta` keeps for any target. */
  *refit(beta: Float64Array): Generator<State, Solution> {
    const { loss, penalty, settings } = this;
    const used = beta.keys().filter((at) => beta[at] !== 0).map((at) => at % loss.features);
    const kept = Uint32Array.from(new Set(used)).sort();
    if (kept.length === 0) return { ...this.#zero, objective: this.#zero.loss, gap: 0 };
    if (this.#refit?.features !== kept.join()) {
      const smaller = new Problem(loss.within(kept), penalty.within(kept), settings);
      const found = yield* smaller.solve({ multiplier: 0 }, restricted(loss, beta, kept));
      const solution = { ...found, beta: expanded(loss, found.beta, kept) };
      this.#refit = { features: kept.join(), solution };
    }
    return this.#refit.solution;
  }
}

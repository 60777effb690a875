import { DataError } from "../core/errors.ts";
import { checkWeights } from "../core/owl/check_weights.ts";
import { transpose } from "../core/transpose.ts";
import type { Fit, FitOptions } from "./fit_types.ts";
import { type Dense, dot, rowOf, zeros } from "./linear_algebra.ts";
import { type Loss, lossesOf } from "./losses/squared.ts";
import { minimize, type Settings } from "./solvers/minimize.ts";
import { type Judged, Objective, type Point } from "./solvers/objective.ts";
import { deviationsOf, merged, type Sample, type Spread, spreadOf } from "./designs/samples.ts";

export interface Model extends Omit<FitOptions, "radius" | "penalty"> {
  /** Standardizes each sample by its own deviations, and not by those of them all. */
  apart?: boolean;
}

/** A fit, with its coefficients as the norm saw them: a row for each target. */
export type FullFit = Fit & { regularized: Dense };

/** Long work. It yields now and then, so that a caller may attend to signals. */
export type Work<T> = Generator<void, T>;

export function finished<T>(work: Work<T>): T {
  for (;;) {
    const step = work.next();
    if (step.done) return step.value;
  }
}

export function plainFit({ regularized: _, ...fit }: FullFit): Fit {
  return fit;
}

interface Target {
  loss: Loss;
  scales: Float64Array;
  /** The features' means, and its own. */
  means: Float64Array;
  mean: number;
}

/** Targets that are fitted together: the least penalty that keeps nothing, and where fits start. */
interface Problem {
  losses: Loss[];
  largest: number;
  zero: Point;
  last?: Point;
}

/** Samples made ready for a model. Each fit starts from the one before. */
export class Regression {
  readonly spreads: Spread[];
  readonly #model: Model;
  readonly #weights?: Float64Array;
  readonly #targets: Target[];
  readonly #problems: Problem[];

  constructor(given: Sample[], features: number, model: Model) {
    const { norm = "owl", intercept = true, standardize, apart } = model;
    const weights = norm === "owl" ? checkWeights(model.weights!, features) : undefined;
    const samples = given.map((sample) => merged([sample], features));
    this.spreads = samples.map((sample) => spreadOf(sample, features));
    this.#model = model;
    this.#weights = weights;
    const shared = standardize ? deviationsOf(this.spreads) : new Float64Array(features).fill(1);
    this.#targets = this.spreads.flatMap((spread, i) => {
      const { means } = spread;
      const scales = standardize && apart ? deviationsOf([spread]) : shared;
      const losses = lossesOf(samples[i], spread, scales, intercept);
      return losses.map((loss, j) => ({ loss, scales, means, mean: means[features + j] }));
    });
    const all = this.#targets.map(({ loss }) => loss);
    const overflows = this.spreads.some(({ squares }) => standardize && squares.includes(Infinity));
    this.#problems = (weights ? all.map((loss) => [loss]) : [all]).map((losses) => {
      const objective = new Objective(losses, { weights });
      const zero = objective.at(new Float64Array(objective.size));
      const finite = zero.gradient.every(Number.isFinite);
      if (overflows || !finite || !(objective.initial + objective.curvature < Infinity)) {
        throw new DataError("OUT_OF_RANGE", "The values are too large to square. Scale them down.");
      }
      return { losses, zero, largest: objective.dualNorm(zero.gradient) };
    });
  }

  /** The least penalty that keeps no feature. */
  get largestPenalty(): number {
    return this.#problems.reduce((most, { largest }) => Math.max(most, largest), 0);
  }

  /** The shortest column's length over the longest's, as the norm sees them, constants aside. */
  get evenness(): number {
    const { squares } = this.#targets[0].loss.design;
    const least = squares.reduce((least, square) => Math.min(least, square || Infinity), Infinity);
    return Math.min(1, Math.sqrt(least / squares.reduce((a, b) => Math.max(a, b))));
  }

  *fit(size: Pick<FitOptions, "radius" | "penalty">): Work<FullFit> {
    const { solver = "newton", tolerance = 1e-8, maxIterations = 100_000 } = this.#model;
    const settings = { solver, tolerance, maxIterations };
    const regularized = zeros(this.#targets.length, this.#targets[0].scales.length);
    const totals = { objective: 0, gap: 0, iterations: 0 };
    for (const [i, problem] of this.#problems.entries()) {
      const objective = new Objective(problem.losses, { ...size, weights: this.#weights });
      const steps = minimize(objective, startOf(problem, objective, settings), settings);
      let step = steps.next();
      for (let iteration = 1; !step.done; step = steps.next(), iteration++) {
        totals.iterations++;
        const { objective, gap } = step.value;
        this.#model.onIteration?.({ iteration, objective, gap });
        yield;
      }
      problem.last = step.value;
      regularized.data.set(step.value.beta, i * objective.size);
      totals.objective += step.value.objective;
      totals.gap = Math.max(totals.gap, step.value.gap);
    }
    const converged = totals.gap <= tolerance;
    return { ...this.#unscaled(regularized), ...totals, converged, regularized };
  }

  #unscaled(regularized: Dense): Pick<Fit, "coefficients" | "intercepts"> {
    const own = { ...regularized, data: regularized.data.slice() };
    const intercepts = Float64Array.from(this.#targets, ({ scales, means, mean }, i) => {
      const row = rowOf(own, i);
      for (let col = 0; col < row.length; col++) row[col] /= scales[col];
      return this.#model.intercept === false ? 0 : mean - dot(row, means);
    });
    return { coefficients: transpose(own), intercepts };
  }
}

/** The last solution, or 0. But where the regularizer has nothing to do, least squares is the answer. */
function startOf(problem: Problem, objective: Objective, { tolerance }: Settings): Judged {
  const { radius, penalty = 0 } = objective.regularizer;
  if (radius !== undefined || penalty <= 1e-6 * problem.largest) {
    const direct = objective.judge(objective.at(objective.shrink(objective.unconstrained.beta, 0)));
    if (direct.gap <= tolerance) return direct;
  }
  const cold = radius !== undefined || penalty >= problem.largest;
  return objective.judge(cold ? problem.zero : problem.last ?? problem.zero);
}

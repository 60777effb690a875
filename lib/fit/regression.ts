import { DataError } from "../core/errors.ts";
import { transpose } from "../core/transpose.ts";
import { deviationsOf, merged, type Sample, type Spread, spreadOf } from "./designs/samples.ts";
import type { Fit, FitOptions } from "./fit_types.ts";
import { type Dense, dot, rowOf, zeros } from "./linear_algebra.ts";
import { squaredLosses } from "./losses/least_squares.ts";
import type { Point, QuadraticLoss } from "./losses/loss.ts";
import { sumOfLosses } from "./losses/sum.ts";
import { NORMS } from "./penalties/norms.ts";
import type { Penalty } from "./penalties/penalty.ts";
import { minimize, type Settings } from "./solvers/minimize.ts";
import { type Certified, meanCurvature, Objective } from "./solvers/objective.ts";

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
  loss: QuadraticLoss;
  scales: Float64Array;
  /** The features' means, and the target's own. */
  means: Float64Array;
  mean: number;
}

/** Targets that are fitted together: the least penalty that keeps nothing, and where fits start. */
interface Problem {
  loss: QuadraticLoss;
  penalty: Penalty;
  largest: number;
  zero: Point;
  last?: Point;
}

/** Samples made ready for a model. Each fit starts from the one before. */
export class Regression {
  readonly spreads: Spread[];
  readonly #model: Model;
  readonly #targets: Target[];
  readonly #problems: Problem[];

  constructor(given: Sample[], features: number, model: Model) {
    const { norm = "owl", intercept = true, standardize, apart } = model;
    const samples = given.map((sample) => merged([sample], features));
    this.spreads = samples.map((sample) => spreadOf(sample, features));
    this.#model = model;
    const shared = standardize ? deviationsOf(this.spreads) : new Float64Array(features).fill(1);
    this.#targets = this.spreads.flatMap((spread, i) => {
      const { means } = spread;
      const scales = standardize && apart ? deviationsOf([spread]) : shared;
      const losses = squaredLosses(samples[i], { ...spread, scales, intercept });
      return losses.map((loss, j) => ({ loss, scales, means, mean: means[features + j] }));
    });
    const all = this.#targets.map(({ loss }) => loss);
    const overflows = this.spreads.some(({ squares }) => standardize && squares.includes(Infinity));
    const groups = NORMS[norm].joinsTargets ? [all] : all.map((loss) => [loss]);
    this.#problems = groups.map(sumOfLosses).map((loss) => {
      const penalty = NORMS[norm].penalty(model, features, loss.targets);
      const zero = loss.at(new Float64Array(loss.targets * features));
      const finite = zero.gradient.every(Number.isFinite);
      if (overflows || !finite || !(loss.initial + meanCurvature(loss) < Infinity)) {
        throw new DataError("OUT_OF_RANGE", "The values are too large to square. Scale them down.");
      }
      return { loss, penalty, zero, largest: penalty.dualNorm(zero.gradient) };
    });
  }

  /** The least penalty that keeps no feature. */
  get largestPenalty(): number {
    return this.#problems.reduce((most, { largest }) => Math.max(most, largest), 0);
  }

  /** The shortest column's length over the longest's, as the norm sees them, constants aside. */
  get evenness(): number {
    const squares = this.#targets[0].loss.hessian.diagonal;
    const least = squares.reduce((least, square) => Math.min(least, square || Infinity), Infinity);
    return Math.min(1, Math.sqrt(least / squares.reduce((a, b) => Math.max(a, b))));
  }

  *fit({ radius, penalty: multiplier }: Pick<FitOptions, "radius" | "penalty">): Work<FullFit> {
    const { solver = "newton", tolerance = 1e-8, maxIterations = 100_000 } = this.#model;
    const settings = { solver, tolerance, maxIterations };
    const regularized = zeros(this.#targets.length, this.#targets[0].scales.length);
    const totals = { objective: 0, gap: 0, iterations: 0 };
    for (const [i, problem] of this.#problems.entries()) {
      const objective = new Objective(problem.loss, problem.penalty, { radius, multiplier });
      const steps = minimize(objective, startOf(problem, objective, settings), settings);
      let step = steps.next();
      for (let iteration = 1; !step.done; step = steps.next(), iteration++) {
        totals.iterations++;
        const { objective, gap } = step.value;
        this.#model.onIteration?.({ iteration, objective, gap });
        yield;
      }
      problem.last = step.value;
      regularized.data.set(step.value.beta, i * step.value.beta.length);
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

/** A fit starts from the last solution or from 0, unless the unregularized minimum is the answer. */
function startOf(problem: Problem, objective: Objective, { tolerance }: Settings): Certified {
  const { radius, multiplier = 0 } = objective.strength;
  if (radius !== undefined || multiplier <= 1e-6 * problem.largest) {
    const beta = objective.shrink(objective.unregularized.beta, 0);
    const direct = objective.certify(problem.loss.at(beta));
    if (direct.gap <= tolerance) return direct;
  }
  const cold = radius !== undefined || multiplier >= problem.largest;
  return objective.certify(cold ? problem.zero : problem.last ?? problem.zero);
}

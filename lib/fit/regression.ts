import { transpose } from "../core/transpose.ts";
import type { Rows } from "./designs/moments.ts";
import {
  deviationsOf,
  isSparse,
  merged,
  type Sample,
  type Spread,
  spreadOf,
} from "./designs/samples.ts";
import { withoutWeightless } from "./designs/samples.ts";
import type { Fit, FitOptions } from "./fit_types.ts";
import { concat, type Dense, dot, rowOf, sumOver, zeros } from "./linear_algebra.ts";
import { FAMILIES, needsRows } from "./losses/families/families.ts";
import { familyTargets } from "./losses/family_loss.ts";
import { leastSquaresTargets } from "./losses/least_squares.ts";
import { sparseLeastSquaresTargets } from "./losses/sparse_least_squares.ts";
import { sumOfLosses } from "./losses/sum.ts";
import type { Scaling, Target } from "./losses/target.ts";
import { checkModel, groupFactors, type Model, splitFeatures } from "./model.ts";
import { packed } from "./packed.ts";
import { nonNegativePenalty } from "./penalties/non_negative.ts";
import { normOf } from "./penalties/norms.ts";
import { Problem, settingsOf, type Solution, tooLarge } from "./problem.ts";
import type { State } from "./solvers/iterate.ts";

/** A fit, with what selection and reports need beyond the public result. */
export interface FullFit extends Fit {
  /** The coefficients as the norm saw them, a row for each target. Unpenalized features have 0. */
  regularized: Dense;
  /** Half the deviance on the fitted rows. */
  loss: number;
  /** Of a refit: the penalized fit that chose its features. */
  penalized?: FullFit;
}

/**
 * Long work. It yields now and then, so that a caller may attend to signals. If it yields a promise,
 * the caller waits for that before it goes on.
 */
export type Work<T> = Generator<void | Promise<unknown>, T>;

/** Does work that yields no promise. */
export function finished<T>(work: Work<T>): T {
  for (;;) {
    const step = work.next();
    if (step.done) return step.value;
  }
}

export function plainFit({ regularized: _r, loss: _l, penalized: _p, ...fit }: FullFit): Fit {
  return fit;
}

/** Samples made ready for a model. Each fit starts from the one before. */
export class Regression {
  /** The parts of each sample. For dense least squares they are merged into one. */
  readonly samples: Sample[][];
  readonly spreads: Spread[];
  /** The positions of the penalized features, which are those that the problems know. */
  readonly penalized: Uint32Array;
  readonly problems: Problem[];
  /** The targets of each problem. */
  readonly #targetsOf: (Target & { scaling: Scaling })[][];

  /** `folded` has each sample in parts, which are its folds if it is to be cross-validated. */
  constructor(readonly folded: Sample[][], readonly features: number, readonly model: Model) {
    const { family = "gaussian", intercept = true, standardize, apart } = model;
    checkModel(model, folded, features);
    const roles = splitFeatures(model, features);
    this.penalized = roles.penalized;
    this.samples = folded.map((parts) =>
      needsRows(family) || isSparse(parts[0])
        ? (parts as Rows[]).map(withoutWeightless).filter(({ rows }) => rows > 0)
        : [merged(parts, features)]
    );
    this.spreads = this.samples.map((parts) => spreadOf(parts, features));
    if (standardize && this.spreads.some(({ squares }) => squares.includes(Infinity))) {
      throw tooLarge();
    }

    const shared = standardize ? deviationsOf(this.spreads) : new Float64Array(features).fill(1);
    const norm = normOf(model);
    const factors = groupFactors(model, roles.penalized, features);
    const targets = this.samples.flatMap((parts, i) => {
      const isApart = standardize && apart && !norm.joinsTargets;
      const deviations = isApart ? deviationsOf([this.spreads[i]]) : shared;
      const scales = model.groups
        ? deviations.map((deviation, col) => deviation * factors[col])
        : deviations;
      const scaling = { ...this.spreads[i], ...roles, scales, intercept };
      const own = needsRows(family)
        ? familyTargets(parts as Rows[], scaling, FAMILIES[family], model.classNames)
        : isSparse(parts[0])
        ? sparseLeastSquaresTargets(parts as Rows[], scaling)
        : leastSquaresTargets(parts[0], scaling);
      return own.map((target) => ({ ...target, scaling }));
    });
    if (!targets.every(({ squares }) => sumOver(squares, Number) < Infinity)) throw tooLarge();

    this.#targetsOf = norm.joinsTargets ? [targets] : targets.map((target) => [target]);
    this.problems = this.#targetsOf.map((group) => {
      const loss = sumOfLosses(group.map((target) => target.loss));
      const penalty = norm.penalty(model, roles.penalized, loss.targets);
      const bounded = model.nonNegative ? nonNegativePenalty(penalty) : penalty;
      return new Problem(loss, bounded, settingsOf(model));
    });
  }

  /** The least penalty that keeps no penalized feature. */
  get largestPenalty(): number {
    return this.problems.reduce((most, { largest }) => Math.max(most, largest), 0);
  }

  /** The shortest column's length over the longest's, as the norm sees them, constants aside. */
  get evenness(): number {
    const { squares } = this.#targetsOf[0][0];
    const least = squares.reduce((least, square) => Math.min(least, square || Infinity), Infinity);
    return Math.min(1, Math.sqrt(least / squares.reduce((a, b) => Math.max(a, b))));
  }

  /** The fit in a ball or at a penalty; with `refit`, its features fitted again without either. */
  *fit(
    { radius, penalty: multiplier }: Pick<FitOptions, "radius" | "penalty">,
    refit = this.model.refit,
  ): Work<FullFit> {
    const first = yield* this.#run((problem) => problem.solve({ radius, multiplier }));
    const penalized = this.#fitOf(first.solutions, first.iterations);
    if (!refit) return penalized;
    const second = yield* this.#run((problem, i) => problem.refit(first.solutions[i].beta));
    const fit = this.#fitOf(second.solutions, first.iterations + second.iterations);
    const gap = Math.max(fit.gap, penalized.gap);
    const converged = fit.converged && penalized.converged;
    return { ...fit, gap, converged, regularized: penalized.regularized, penalized };
  }

  /** Runs a solver on each problem in turn, and reports its iterations. */
  *#run(
    solve: (problem: Problem, index: number) => Generator<State, Solution>,
  ): Work<{ solutions: Solution[]; iterations: number }> {
    const solutions: Solution[] = [];
    let iterations = 0;
    for (const [i, problem] of this.problems.entries()) {
      const constant = sumOver(this.#targetsOf[i], (target) => target.constant ?? 0);
      const steps = solve(problem, i);
      let step = steps.next();
      for (let iteration = 1; !step.done; step = steps.next(), iteration++) {
        iterations++;
        const { objective, gap } = step.value;
        this.model.onIteration?.({ iteration, objective: objective + constant, gap });
        yield;
      }
      solutions.push({ ...step.value, objective: step.value.objective + constant });
    }
    return { solutions, iterations };
  }

  /** Puts the problems' solutions together, in the data's own units. */
  #fitOf(solutions: Solution[], iterations: number): FullFit {
    const targets = this.#targetsOf.flat();
    const betas = solutions.length === 1
      ? solutions[0].beta
      : concat(solutions.map(({ beta }) => beta));
    const regularized = zeros(sumOver(targets, ({ loss }) => loss.targets), this.features);
    const coefficients = zeros(regularized.rows, this.features);
    const intercepts = new Float64Array(regularized.rows);
    let row = 0;
    for (const { loss, complete, scaling } of targets) {
      const { penalized, unpenalized, scales, means, intercept } = scaling;
      const beta = betas.subarray(row * loss.features, (row + loss.targets) * loss.features);
      const rest = complete(beta);
      for (let k = 0; k < loss.targets; k++, row++) {
        const seen = rowOf(regularized, row), own = rowOf(coefficients, row);
        for (let j = 0, first = k * loss.features; j < penalized.length; j++) {
          const value = beta[first + j], col = penalized[j];
          if (!Object.is(value, 0)) own[col] = (seen[col] = value) / scales[col];
        }
        rowOf(rest.unpenalized, k).forEach((value, j) =>
          own[unpenalized[j]] = value / scales[unpenalized[j]]
        );
        if (intercept) intercepts[row] = rest.intercepts[k] - dot(own, means);
      }
    }
    const gap = solutions.reduce((most, solution) => Math.max(most, solution.gap), 0);
    const separated = [...solutions, ...targets].some((each) => each.separated);
    // The fits of a path, held in full, would take more memory than a sparse design does.
    const held = this.samples.some(([part]) => isSparse(part)) ? packed : (matrix: Dense) => matrix;
    return {
      coefficients: held(
        coefficients.rows === 1
          ? { ...coefficients, rows: this.features, cols: 1 }
          : transpose(coefficients),
      ),
      intercepts,
      objective: sumOver(solutions, ({ objective }) => objective),
      gap,
      iterations,
      converged: gap <= settingsOf(this.model).tolerance,
      ...separated && { separated },
      regularized: held(regularized),
      loss: sumOver(solutions, ({ loss }) => loss),
    };
  }
}

import { DataError } from "../core/errors.ts";
import { checkWeights } from "../core/owl/check_weights.ts";
import { transpose } from "../core/transpose.ts";
import type { Matrix, Vector } from "../core/types.ts";
import { rowOf, zeros } from "./linear_algebra.ts";
import { condensed, deviationsOf, lossesOf, type Sample } from "./losses.ts";
import { Objective, type Point } from "./objective.ts";
import { SOLVERS } from "./solvers.ts";

/** The model and the solver of a regression. Give one of `radius` and `penalty`. */
export interface FitOptions {
  /**
   * `owl` fits each target on its own. `l1inf` fits them together, and selects the same features
   * for all.
   *
   * @default "owl"
   */
  norm?: "owl" | "l1inf";
  /** For `owl`: one for each feature. */
  weights?: Vector;
  /** Keeps the coefficients' norm at most this. */
  radius?: number;
  /** Adds this times their norm to the loss. */
  penalty?: number;
  /**
   * Whether each target has an intercept, which is not regularized.
   *
   * @default true
   */
  intercept?: boolean;
  /** Regularizes as if each feature had standard deviation 1. Coefficients keep the data's scale. */
  standardize?: boolean;
  /**
   * The method.
   *
   * @default "fista"
   */
  solver?: "fista" | "forward-backward" | "douglas-rachford";
  /**
   * The relative duality gap to stop at.
   *
   * @default 1e-8
   */
  tolerance?: number;
  /**
   * The most iterations for one problem.
   *
   * @default 100000
   */
  maxIterations?: number;
  /** Called after each iteration. */
  onIteration?: (state: { iteration: number; objective: number; gap: number }) => void;
}

/** A fitted regression. */
export interface Fit {
  /** A row for each feature, and a column for each target. */
  coefficients: Matrix<Float64Array>;
  /** One for each target; 0 if there are none. */
  intercepts: Float64Array;
  /** `½‖y − Xβ‖²` plus any penalty, summed over the targets. */
  objective: number;
  /** The duality gap over the objective; of separate problems, the largest. */
  gap: number;
  /** Whether the gap reached the tolerance. If not, the coefficients are not the solution. */
  converged: boolean;
  /** Iterations, over all problems. */
  iterations: number;
}

/** A fit, with its coefficients as the norm saw them: a row for each target. */
export type FullFit = Fit & { regularized: Matrix<Float64Array> };

/** Fits checked options. It yields after each iteration, so that a caller may attend to signals. */
export function* fitSamples(
  samples: Sample[],
  features: number,
  options: FitOptions,
): Generator<void, FullFit> {
  const {
    norm = "owl",
    radius,
    penalty,
    intercept = true,
    solver = "fista",
    tolerance = 1e-8,
    maxIterations = 100_000,
  } = options;
  const weights = norm === "owl" ? checkWeights(options.weights!, features) : undefined;
  samples = samples.map((sample) => condensed(sample, features));
  const scales = options.standardize
    ? deviationsOf(samples, features)
    : new Float64Array(features).fill(1);
  const losses = samples.flatMap((sample) => lossesOf(sample, scales, intercept));
  const regularized = zeros(losses.length, features),
    totals = { objective: 0, gap: 0, iterations: 0 };

  let filled = 0;
  for (const together of weights ? losses.map((loss) => [loss]) : [losses]) {
    const objective = new Objective(together, features, { weights, radius, penalty });
    if (!(objective.unconstrained.loss + objective.curvature < Infinity)) {
      throw new DataError("OUT_OF_RANGE", "The values are too large to square. Scale them down.");
    }
    // Where the regularizer has nothing to do, least squares is the answer as it stands.
    let point: Point = objective.at(objective.shrink(objective.unconstrained.beta, 0)),
      state = objective.judge(point);
    const points = SOLVERS[solver](objective);
    for (
      let iteration = 1;
      state.gap > tolerance && iteration <= maxIterations;
      iteration++, totals.iterations++
    ) {
      state = objective.judge(point = points.next().value);
      options.onIteration?.({ iteration, ...state });
      yield;
    }
    regularized.data.set(point.beta, (filled += objective.size) - objective.size);
    totals.objective += state.objective;
    totals.gap = Math.max(totals.gap, state.gap);
  }
  const own = {
    ...regularized,
    data: regularized.data.map((value, at) => value / scales[at % features]),
  };
  const intercepts = Float64Array.from(losses, (loss, i) => loss.interceptFor(rowOf(own, i)));
  return {
    coefficients: transpose(own),
    intercepts,
    ...totals,
    converged: totals.gap <= tolerance,
    regularized,
  };
}

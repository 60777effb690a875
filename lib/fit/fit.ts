import { checkRadius } from "../core/checks.ts";
import type { Matrix } from "../core/types.ts";
import { checkOptions, samplesIn } from "./check_fit.ts";
import type { Fit, FitOptions, Observations, SparseMatrix } from "./fit_types.ts";
import { refuse } from "./model.ts";
import { finished, plainFit, Regression } from "./regression.ts";
import { fitAtRate } from "./selection/false_discovery.ts";

/**
 * Least squares, or logistic, multinomial or Poisson regression, in an OWL or ℓ1,∞ ball or with a
 * penalty of that norm. With OWL this is OSCAR and SLOPE; with ℓ1,∞ it is a multi-task lasso. Check
 * `converged` in the result.
 *
 * @param data One design, or a design for each task. Their targets, in order, are the result's columns.
 * @param options The regularizer and the solver.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { fit } from "@normball/normball";
 *
 * const x = { data: Float64Array.of(1, 0, 0, 1), rows: 2, cols: 2 };
 * const { coefficients } = fit({ x, y: [4, -2] }, { weights: [1, 1], radius: 4, intercept: false });
 * assert.deepEqual([...coefficients.data], [3, -1]);
 * ```
 */
export function fit(
  data: Observations<Matrix | SparseMatrix> | Observations<Matrix | SparseMatrix>[],
  options: FitOptions,
): Fit {
  checkOptions(options, ["radius", "penalty", "fdr"]);
  const { radius, penalty, fdr } = options;
  if ([radius, penalty, fdr].filter((given) => given !== undefined).length !== 1) {
    refuse("Give one of radius, penalty and fdr, or call fitPath.");
  }
  if (radius !== undefined) checkRadius(radius);
  if (penalty !== undefined) checkRadius(penalty, "The penalty");
  const { samples, features } = samplesIn(data, options.family);
  const whole = samples.map((sample) => [sample]);
  const work = fdr === undefined
    ? new Regression(whole, features, options).fit({ radius, penalty })
    : fitAtRate(whole, features, fdr, options);
  return plainFit(finished(work));
}

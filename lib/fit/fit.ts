import { checkRadius } from "../core/checks.ts";
import { ArgumentError } from "../core/errors.ts";
import { checkModel, samplesIn } from "./check_fit.ts";
import type { Fit, FitOptions, Observations } from "./fit_types.ts";
import { finished, plainFit, Regression } from "./regression.ts";

/**
 * Least squares, `½‖y − Xβ‖²`, in an OWL or ℓ1,∞ ball or with a penalty of that norm. With OWL this
 * is OSCAR and SLOPE; with ℓ1,∞ it is a multi-task lasso. Check `converged` in the result.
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
export function fit(data: Observations | Observations[], options: FitOptions): Fit {
  checkModel(options, ["radius", "penalty"]);
  const { radius, penalty } = options;
  if ((radius === undefined) === (penalty === undefined)) {
    throw new ArgumentError("INVALID_OPTION", "Give one of radius and penalty, or call fitPath.");
  }
  checkRadius(radius ?? penalty!, radius === undefined ? "The penalty" : "The radius");
  const { samples, features } = samplesIn(data);
  return plainFit(finished(new Regression(samples, features, options).fit({ radius, penalty })));
}

import { checkKeys, checkMatrix, checkRadius, notFinite, toFloats } from "../core/checks.ts";
import { ArgumentError } from "../core/errors.ts";
import type { Matrix, Vector } from "../core/types.ts";
import { type Fit, type FitOptions, fitSamples } from "./fit_samples.ts";
import { type Dense, rowOf, zeros } from "./linear_algebra.ts";
import { SOLVERS } from "./solvers.ts";

const OPTIONS: (keyof FitOptions)[] = [
  "norm",
  "weights",
  "radius",
  "penalty",
  "intercept",
  "standardize",
  "solver",
  "tolerance",
  "maxIterations",
  "onIteration",
];

/** A design, and what it is to explain. */
export interface Observations {
  /** A row for each observation, and a column for each feature. */
  x: Matrix;
  /** One target, or a column for each of several. */
  y: Vector | Matrix;
}

/** Matrices side by side. */
export function joinColumns(parts: Matrix[]): Dense {
  const joined = zeros(parts[0].rows, parts.reduce((sum, part) => sum + part.cols, 0));
  for (let row = 0; row < joined.rows; row++) {
    const out = rowOf(joined, row);
    parts.reduce(
      (at, { data, cols }) => (out.set(data.subarray(row * cols, (row + 1) * cols), at), at + cols),
      0,
    );
  }
  return joined;
}

function checkFitOptions(options: FitOptions): void {
  checkKeys(options, OPTIONS);
  const { norm = "owl", weights, radius, penalty, solver = "fista" } = options;
  const problem = (radius === undefined) === (penalty === undefined)
    ? "Give one of radius and penalty."
    : norm !== "owl" && norm !== "l1inf"
    ? `norm is "${norm}"; give "owl" or "l1inf".`
    : (norm === "owl") !== (weights !== undefined)
    ? "Give weights for the owl norm, and none for l1inf."
    : Object.hasOwn(SOLVERS, solver)
    ? undefined
    : `solver is "${solver}"; give one of ${Object.keys(SOLVERS).join(", ")}.`;
  if (problem) throw new ArgumentError("INVALID_OPTION", problem);
  checkRadius(radius ?? penalty!, radius === undefined ? "The penalty" : "The radius");
}

/**
 * Least squares, `½‖y − Xβ‖²`, in an OWL or ℓ1,∞ ball or with a penalty of that norm. With OWL this
 * is OSCAR and SLOPE; with ℓ1,∞ it is the multi-task lasso. Check `converged` in the result.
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
  checkFitOptions(options);
  const tasks = Array.isArray(data) ? data : [data], features = tasks[0]?.x.cols;
  const samples = tasks.map(({ x, y }) => {
    const targets = "cols" in y ? y : { data: toFloats(y, "y"), rows: y.length, cols: 1 };
    for (const matrix of [x, targets]) {
      checkMatrix(matrix);
      if (!matrix.data.every(Number.isFinite)) throw notFinite(matrix);
    }
    return targets.rows === x.rows && x.cols === features && x.data.length * targets.cols > 0
      ? joinColumns([x, targets])
      : undefined;
  });
  if (samples.length === 0 || !samples.every((sample) => sample !== undefined)) {
    throw new ArgumentError(
      "INVALID_SHAPE",
      "Each design needs some rows, a row of y for each, and the same features as the others.",
    );
  }
  for (const steps = fitSamples(samples, features, options);;) {
    const step = steps.next();
    if (!step.done) continue;
    const { regularized: _, ...result } = step.value;
    return result;
  }
}

import { checkRadius, toFloats } from "../core/checks.ts";
import type { Matrix, Vector } from "../core/types.ts";
import { checkOptions, samplesIn } from "./check_fit.ts";
import type { FitPath, FitPathOptions, Observations, SparseMatrix } from "./fit_types.ts";
import { refuse } from "./model.ts";
import { finished, plainFit, Regression, type Work } from "./regression.ts";
import { startFolds, type Validation, validationOf } from "./selection/cross_validation.ts";
import { defaultPath } from "./selection/default_path.ts";
import { splitIntoFolds } from "./selection/folds.ts";
import { type Path, pathOf } from "./selection/path.ts";

function checkPathOptions(options: FitPathOptions): void {
  checkOptions(options, ["penalties", "cv", "seed", "rule"]);
  const { penalties, cv, seed, rule } = options;
  if (penalties !== undefined) {
    for (const penalty of toFloats(penalties, "penalties")) checkRadius(penalty, "A penalty");
    if (penalties.length === 0) refuse("penalties is empty. Give some, or leave it out.");
  }
  if (cv === undefined && (seed ?? rule) !== undefined) {
    refuse("seed and rule go with cv. Give it.");
  }
  const isNamed = Array.isArray(cv) && cv.every((label) => typeof label === "string");
  if (cv !== undefined && typeof cv !== "number" && !isNamed) toFloats(cv as Vector, "cv");
  if (seed !== undefined && !Number.isInteger(seed)) {
    refuse(`seed is ${seed}; give a whole number.`);
  }
  if (rule !== undefined && rule !== "min" && rule !== "1se") {
    refuse(`rule is "${rule}"; give "min" or "1se".`);
  }
}

function* pathFor(
  regression: Regression,
  options: FitPathOptions,
): Work<Path & { cv?: Validation }> {
  const { rule } = options, crossValidate = options.cv !== undefined;
  if (!options.penalties) return yield* defaultPath(regression, { crossValidate, rule });
  const penalties = Array.from(options.penalties).sort((a, b) => b - a);
  const folds = crossValidate && startFolds(regression, { penalties, endsEarly: false });
  const path = yield* pathOf(regression, penalties);
  return folds ? { ...path, cv: validationOf(yield* folds, rule) } : path;
}

/**
 * {@linkcode fit} at many penalties, each starting from the one before, and with `cv` the held-out
 * error of each. Check `converged` in the fits.
 *
 * @param data One design, or a design for each task.
 * @param options The regularizer, the solver, the penalties and the folds.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { fitPath } from "@normball/normball";
 *
 * const x = { data: Float64Array.from({ length: 60 }, (_, i) => Math.sin(i * i)), rows: 20, cols: 3 };
 * const y = Array.from({ length: 20 }, (_, row) => 2 * x.data[3 * row]);
 * const { fits, cv } = fitPath({ x, y }, { weights: [3, 2, 1], cv: 5 });
 * assert.deepEqual([...fits[0].coefficients.data], [0, 0, 0]);
 * assert.deepEqual([...fits[cv!.chosen].coefficients.data].map(Math.round), [2, 0, 0]);
 * ```
 */
export function fitPath(
  data: Observations<Matrix | SparseMatrix> | Observations<Matrix | SparseMatrix>[],
  options: FitPathOptions,
): FitPath {
  checkPathOptions(options);
  const { samples, features } = samplesIn(data, options.family);
  // Emptying `samples` lets the undivided rows be freed while their folds are fitted.
  const folded = options.cv === undefined
    ? samples.map((sample) => [sample])
    : splitIntoFolds(samples.splice(0), features, { ...options, cv: options.cv });
  const { penalties, fits, cv } = finished(
    pathFor(new Regression(folded, features, options), options),
  );
  return { penalties, fits: fits.map(plainFit), ...cv && { cv } };
}

import { checkRadius, toFloats } from "../core/checks.ts";
import { checkModel, refuse, samplesIn } from "./check_fit.ts";
import { merged, pickRows, type Sample } from "./designs/samples.ts";
import type { FitPath, FitPathOptions, Observations } from "./fit_types.ts";
import type { Dense } from "./linear_algebra.ts";
import { finished, plainFit, Regression } from "./regression.ts";
import { crossValidate } from "./selection/cross_validation.ts";
import { defaultPath } from "./selection/default_path.ts";
import { foldAssigner } from "./selection/folds.ts";
import { pathOf } from "./selection/path.ts";

function checkPathOptions(options: FitPathOptions): void {
  checkModel(options, ["penalties", "cv", "seed", "rule"]);
  const { penalties, cv, seed, rule } = options;
  if (penalties !== undefined) {
    for (const penalty of toFloats(penalties, "penalties")) checkRadius(penalty, "A penalty");
    if (penalties.length === 0) refuse("penalties is empty. Give some, or leave it out.");
  }
  if (cv === undefined && (seed ?? rule) !== undefined) {
    refuse("seed and rule go with cv. Give it.");
  }
  if (seed !== undefined && !Number.isInteger(seed)) {
    refuse(`seed is ${seed}; give a whole number.`);
  }
  if (rule !== undefined && rule !== "min" && rule !== "1se") {
    refuse(`rule is "${rule}"; give "min" or "1se".`);
  }
}

/** Each row's fold, counted from 0. */
function foldsOf(rows: number, { cv, seed = 0 }: FitPathOptions): number[] {
  if (typeof cv === "number") {
    if (!Number.isInteger(cv) || cv < 2 || cv > rows) {
      refuse(`cv is ${cv}; give a whole number of folds from 2 to the ${rows} rows.`);
    }
    return [...Array(rows).keys()].map(foldAssigner(cv, seed));
  }
  const labels = toFloats(cv!, "cv");
  if (labels.length !== rows) {
    refuse(`cv has ${labels.length} labels for ${rows} rows. Give one each.`);
  }
  const folds = new Map([...new Set(labels)].map((label, fold) => [label, fold]));
  return Array.from(labels, (label) => folds.get(label)!);
}

/** Each sample's folds: as moments if there are rows enough, so that each row is multiplied once. */
function foldedOf(samples: Dense[], features: number, options: FitPathOptions): Sample[][] {
  const folds = foldsOf(samples.reduce((sum, { rows }) => sum + rows, 0), options);
  const count = new Set(folds).size;
  return samples.map((sample) => {
    const own = folds.splice(0, sample.rows);
    const members = Map.groupBy(own.keys(), (row) => own[row]);
    const most = sample.rows >= count * features ? 0 : Infinity;
    const partOf = (fold: number): Dense => pickRows(sample, members.get(fold) ?? []);
    return Array.from({ length: count }, (_, fold) => merged([partOf(fold)], most));
  });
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
export function fitPath(data: Observations | Observations[], options: FitPathOptions): FitPath {
  checkPathOptions(options);
  const { samples, features } = samplesIn(data);
  const folded = options.cv === undefined ? undefined : foldedOf(samples, features, options);
  const whole = folded?.map((parts) => merged(parts, features)) ?? samples;
  const regression = new Regression(whole, features, options);
  const validate = folded && ((some: number[]) => crossValidate(folded, features, some, options));
  const given = options.penalties && Array.from(options.penalties).sort((a, b) => b - a);
  const { penalties, fits, cv } = given
    ? { ...finished(pathOf(regression, given)), cv: validate && finished(validate(given)) }
    : finished(defaultPath(regression, whole, { validate, rule: options.rule }));
  return { penalties, fits: fits.map(plainFit), ...cv && { cv } };
}

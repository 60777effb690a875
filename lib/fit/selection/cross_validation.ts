import { DataError } from "../../core/errors.ts";
import { transpose } from "../../core/transpose.ts";
import { countOf, merged, type Sample, squaredError, widthOf } from "../designs/samples.ts";
import type { Fit, FitPath, FitPathOptions } from "../fit_types.ts";
import { rowOf, sumOver } from "../linear_algebra.ts";
import { type Model, Regression, type Work } from "../regression.ts";

export type Validation = Required<FitPath>["cv"];

/** How many values of targets there are in some samples. */
function valuesIn(samples: Sample[], features: number): number {
  return sumOver(samples, (each) => countOf(each) * (widthOf(each) - features));
}

/** A fit's sum of squared errors on each target of some samples, and its number of rows. */
export function errorsOf(fit: Fit, samples: Sample[]): { sum: number; rows: number }[] {
  const byTarget = transpose(fit.coefficients);
  const errors: { sum: number; rows: number }[] = [];
  for (const sample of samples) {
    for (let own = 0; own < widthOf(sample) - byTarget.cols; own++) {
      const target = errors.length;
      const sum = squaredError(sample, own, rowOf(byTarget, target), fit.intercepts[target]);
      errors.push({ sum, rows: countOf(sample) });
    }
  }
  return errors;
}

/** The index of the penalty that a rule chooses, given the held-out errors of falling penalties. */
export function chosenBy(
  rule: FitPathOptions["rule"],
  errors: number[],
  standardErrors: number[],
): number {
  const best = errors.indexOf(errors.reduce((a, b) => Math.min(a, b)));
  const allowed = errors[best] + (rule === "1se" ? standardErrors[best] : 0);
  return errors.findIndex((error) => error <= allowed);
}

/**
 * Fits the penalties without each fold in turn, and chooses one by the errors on the folds. `folded`
 * has each sample's folds. The loss is a sum over rows, so a fit on a share of them takes that share
 * of the penalty.
 */
export function* crossValidate(
  folded: Sample[][],
  features: number,
  penalties: number[],
  options: Model & Pick<FitPathOptions, "rule">,
): Work<Validation> {
  const total = valuesIn(folded.flat(), features);
  const scores: { share: number; errors: number[] }[] = [];
  let converged = true;
  for (const fold of folded[0].keys()) {
    const held = folded.map((parts) => parts[fold]);
    const count = valuesIn(held, features);
    if (count === 0) continue;
    if (count === total) {
      const message = "All the rows are in one fold. Give more rows, or a penalty.";
      throw new DataError("INVALID_SHAPE", message);
    }
    const others = folded.map((parts) => merged(parts.toSpliced(fold, 1), features));
    const regression = new Regression(others, features, options);
    const errors: number[] = [];
    for (const penalty of penalties) {
      const fit = yield* regression.fit({ penalty: penalty * (1 - count / total) });
      converged &&= fit.converged;
      errors.push(sumOver(errorsOf(fit, held), ({ sum }) => sum) / count);
    }
    scores.push({ share: count / total, errors });
  }

  const mean = (of: (errors: number[]) => number): number =>
    sumOver(scores, ({ share, errors }) => share * of(errors));
  const errors = penalties.map((_, i) => mean((own) => own[i]));
  const standardErrors = errors.map((error, i) =>
    error && error * Math.sqrt(mean((own) => (own[i] / error - 1) ** 2) / (scores.length - 1))
  );
  const chosen = chosenBy(options.rule, errors, standardErrors);
  return { errors, standardErrors, chosen, converged };
}

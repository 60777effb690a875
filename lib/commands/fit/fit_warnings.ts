// What a user should know about a fit before trusting it.
import { deviationsOf } from "../../fit/designs/samples.ts";
import { isSolved, keptIn } from "../../fit/selection/path.ts";
import type { FitResult } from "./fit_result.ts";
import { listSome } from "./list_some.ts";

function rounded(value: number, digits: number): number {
  return Number(value.toPrecision(digits));
}

function* dataWarnings(result: FitResult): Generator<string> {
  const { regression: { spreads }, variables, samples, features, options } = result;
  const { targets, targetRows, rows, skippedRows, weightlessRows, binaryTargets } = samples;
  // In a sparse design, a feature that is always 0 is nothing unusual.
  const isConstant = (i: number): boolean =>
    spreads.every(({ squares }) => squares[i] === 0) &&
    (!variables.sparse || spreads.some(({ means }) => means[i] !== 0));
  const constant = features.filter((_, i) => isConstant(i));
  if (options.intercept !== false && constant.length > 0) {
    yield "These features are constant, or differ by rounding alone, and get 0: " +
      `${listSome(constant)}.`;
  }
  const isRagged = !variables.task && targetRows.some((own) => own < rows);
  if (options.nulls === "zero" && (skippedRows > weightlessRows || isRagged)) {
    const counts = listSome(targets.map((name, i) => `${name} has ${targetRows[i]}`));
    yield `A missing target is not taken as 0, so of ${rows + skippedRows} rows, ${counts}.`;
  }
  if (!options.family && variables.family === "gaussian" && binaryTargets.length > 0) {
    yield `Least squares was fitted to a target with only two values: ${
      listSome(binaryTargets)
    }. ` +
      "If they are classes, pass --family binomial.";
  }
}

/** The penalty weighs coefficients, so it holds back features in small units more than others. */
function* scaleWarnings({ regression, features, options }: FitResult): Generator<string> {
  if (options.standardize || options.penalty === 0) return;
  const { spreads, penalized } = regression;
  const deviations = deviationsOf(spreads);
  const varying = penalized.filter((i) => spreads.some(({ squares }) => squares[i] > 0));
  if (varying.length < 2) return;
  const smallest = varying.reduce((best, i) => deviations[i] < deviations[best] ? i : best);
  const largest = varying.reduce((best, i) => deviations[i] >= deviations[best] ? i : best);
  if (deviations[largest] < 10 * deviations[smallest]) return;
  const describe = (i: number): string => `${rounded(deviations[i], 3)} for ${features[i]}`;
  yield `The features' scales differ: the standard deviation is ${describe(largest)} and ` +
    `${
      describe(smallest)
    }. The penalty favours those in large numbers; --standardize treats all alike.`;
}

function* convergenceWarnings({ fit, path, variables, options }: FitResult): Generator<string> {
  const remedy =
    `${options.standardize ? "Raise" : "Pass --standardize, raise"} --max-iterations, ` +
    "or try another --solver.";
  if (fit.separated) {
    const separated = variables.family === "poisson" ? "some counts of 0" : "some rows' classes";
    const ways = [
      options.refit && "leave out --refit",
      options.unpenalized && "penalize more features",
      options.penalty === 0 && "give a penalty above 0",
    ];
    yield `Features without a penalty separate ${separated} from the rest, so the sizes of their ` +
      `coefficients mean nothing. To bound them, ${
        ways.filter(Boolean).join(", or ") || "give a penalty"
      }.`;
  }
  if (!isSolved(fit)) {
    yield `The fit has not converged: its gap is ${fit.gap.toPrecision(2)} after ` +
      `${fit.iterations} iterations. ${remedy}`;
  } else if (path?.cv?.converged === false || path?.fits.some((each) => !isSolved(each))) {
    yield `Some fits on the path have not converged, though the chosen one has. ${remedy}`;
  }
}

function* selectionWarnings(result: FitResult): Generator<string> {
  const { fit, path, regression: { largestPenalty }, features, options } = result;
  if (keptIn(fit).length === 0 && largestPenalty > 0 && options.radius === undefined) {
    yield fit.fdr
      ? `The fit keeps no feature: none stands out from the noise at --fdr ${options.fdr}.`
      : `The fit keeps no feature. Features begin below --penalty ${rounded(largestPenalty, 6)}.`;
  }
  const [before, last] = path?.cv?.errors.slice(-2) ?? [];
  if (fit === path?.fits.at(-1) && last < 0.99 * before && last > 1e-4 * path.cv!.errors[0]) {
    yield "The held-out error is still falling where the path ends. A smaller --penalty may do better.";
  }
  if (fit.fdr?.correlated) {
    const { features: [first, second], correlation } = fit.fdr.correlated;
    yield `The features are too correlated for --fdr to keep its promise: ${features[first]} and ` +
      `${features[second]} have correlation ${
        rounded(correlation, 2)
      }. More of the kept features ` +
      "may be false discoveries than the rate says.";
  }
}

export function* fitWarnings(result: FitResult): Generator<string> {
  yield* dataWarnings(result);
  yield* scaleWarnings(result);
  yield* convergenceWarnings(result);
  yield* selectionWarnings(result);
}

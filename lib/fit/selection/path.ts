// Fits at falling penalties, each starting from the one before.
import { sumOver } from "../linear_algebra.ts";
import { hasClasses } from "../losses/families/families.ts";
import { SEPARATED_DEVIANCE } from "../losses/loss.ts";
import { refuse } from "../model.ts";
import { nonZerosOf } from "../packed.ts";
import type { FullFit, Regression, Work } from "../regression.ts";

/** How often a step of the path is halved in search of a number of features. */
const HALVINGS = 12;

export interface Path {
  penalties: number[];
  fits: FullFit[];
}

export function* pathOf(regression: Regression, penalties: number[]): Work<Path> {
  const fits: FullFit[] = [];
  for (const penalty of penalties) fits.push(yield* regression.fit({ penalty }));
  return { penalties, fits };
}

/** The features that some target has a coefficient for. */
export function keptIn({ coefficients }: FullFit): number[] {
  return [
    ...new Set(nonZerosOf(coefficients).places.map((at) => Math.floor(at / coefficients.cols))),
  ];
}

/** How many features a fit keeps; or if they are in groups, how many of those. */
export function keptCountIn({ model: { groups } }: Regression, fit: FullFit): number {
  return new Set(keptIn(fit).map((feature) => groups?.[feature] ?? feature)).size;
}

/** The fit that chose the features: that before any refit. It decides where a path goes. */
export function beforeRefit(fit: FullFit): FullFit {
  return fit.penalized ?? fit;
}

/** Whether a fit is as good as its solver could make it. Separated classes have no solution to reach. */
export function isSolved(fit: FullFit): boolean {
  return fit.converged || (fit.separated === true && (fit.penalized?.converged ?? true));
}

/** Whether a fit of classes explains so much of the deviance that smaller penalties only inflate it. */
export function isSaturated({ model, problems }: Regression, fit: FullFit): boolean {
  const initial = sumOver(problems, ({ loss }) => loss.initial);
  return hasClasses(model.family) && beforeRefit(fit).loss <= SEPARATED_DEVIANCE * initial;
}

/** The number of distinct magnitudes other than 0 among a target's coefficients, as the norm saw them. */
export function clustersIn({ regularized }: FullFit, target: number): number {
  const { places, values } = nonZerosOf(regularized);
  const own = values.filter((_, i) => Math.floor(places[i] / regularized.cols) === target);
  return new Set(own.map(Math.abs)).size;
}

/**
 * The index of the last fit with at most `most` features or groups, the unpenalized ones among them. If the
 * path steps over that number, a fit from within the step is added to it.
 */
export function* lastWithin(regression: Regression, path: Path, most: number): Work<number> {
  const { penalties, fits } = path;
  const countIn = (fit: FullFit): number => keptCountIn(regression, beforeRefit(fit));
  const last = fits.findLastIndex((fit) => countIn(fit) <= most);
  if (last < 0) {
    refuse(
      `The ${countIn(fits[0])} unpenalized features are more than the ${most} to keep. Keep more.`,
    );
  }
  if (last === fits.length - 1) return last;
  let found = { penalty: penalties[last], fit: fits[last] };
  let below = penalties[last + 1];
  for (let i = 0; i < HALVINGS && countIn(found.fit) < most; i++) {
    const penalty = (found.penalty + below) / 2;
    const fit = yield* regression.fit({ penalty });
    if (countIn(fit) <= most) found = { penalty, fit };
    else below = penalty;
  }
  if (found.fit === fits[last]) return last;
  penalties.splice(last + 1, 0, found.penalty);
  fits.splice(last + 1, 0, found.fit);
  return last + 1;
}

// Fits at falling penalties, each starting from the one before.
import { rowOf } from "../linear_algebra.ts";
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
  const isKept = (feature: number): boolean => rowOf(coefficients, feature).some(Boolean);
  return [...Array(coefficients.rows).keys().filter(isKept)];
}

/** The number of distinct magnitudes other than 0 among a target's coefficients, as the norm saw them. */
export function clustersIn({ regularized }: FullFit, target: number): number {
  return new Set(rowOf(regularized, target).filter(Boolean).map(Math.abs)).size;
}

/**
 * The index of the last fit with at most `most` features. If the path steps over that number, a fit
 * from within the step is added to it.
 */
export function* lastWithin(regression: Regression, path: Path, most: number): Work<number> {
  const { penalties, fits } = path;
  const last = fits.findLastIndex((fit) => keptIn(fit).length <= most);
  if (last === fits.length - 1) return last;
  let found = { penalty: penalties[last], fit: fits[last] };
  let below = penalties[last + 1];
  for (let i = 0; i < HALVINGS && keptIn(found.fit).length < most; i++) {
    const penalty = (found.penalty + below) / 2;
    const fit = yield* regression.fit({ penalty });
    if (keptIn(fit).length <= most) found = { penalty, fit };
    else below = penalty;
  }
  if (found.fit === fits[last]) return last;
  penalties.splice(last + 1, 0, found.penalty);
  fits.splice(last + 1, 0, found.fit);
  return last + 1;
}

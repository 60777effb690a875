// The path that is fitted when no penalties are given: a fixed stretch, and more while that helps.
import { isSparse } from "../designs/samples.ts";
import type { FitPathOptions } from "../fit_types.ts";
import { hasClasses } from "../losses/families/families.ts";
import { unpacked } from "../packed.ts";
import { groupingOf, lengthsOf } from "../penalties/group_owl.ts";
import type { FullFit, Regression, Work } from "../regression.ts";
import { type FoldRunner, startFolds, type Validation, validationOf } from "./cross_validation.ts";
import { beforeRefit, clustersIn, isSaturated, keptCountIn, keptIn, type Path } from "./path.ts";
import { scoresOf } from "./scores.ts";

const LENGTH = 50;
/** Where the fixed stretch ends, as a share of where it begins, for more rows than features and for fewer. */
const TALL_END = 1e-4;
const WIDE_END = 1e-2;
/** No path goes below this share. */
const LEAST_END = 1e-10;
/** An error below this share of the empty model's is as good as none. */
const NEGLIGIBLE_ERROR = 1e-12;
/** A fit of classes with less than this share of the deviance left has no room for more features. */
const FITTED_DEVIANCE = 0.05;
/**
 * Sparse data may have so many rows that fits with a coefficient for every other row would take far
 * longer than all the rest. Beyond this many, only `keep` or the held-out error asks for more.
 */
const SPARSE_ROOM = 1000;
/** An error is still falling if a step leaves less than this share of it. */
const FALLING = 0.995;
/** How many penalties are added at a time while the held-out error falls. */
const STRETCH = 10;

/** What decides how far a path goes. */
export interface PathGoal extends Pick<FitPathOptions, "rule"> {
  /** Whether the held-out error is to choose. The regression's samples must then be in folds. */
  crossValidate?: boolean;
  /** Runs the folds. Without it they run here, one after another. */
  runFolds?: FoldRunner;
  /** The number of features that is sought, if that is to choose. */
  keep?: number;
  /** Ends the path once some target has more distinct coefficients than this. Not for cross-validation. */
  maxClusters?: number;
}

/**
 * Whether a fit of wide data has room for more: some target has an error left, and fewer distinct
 * coefficients than half its rows. The held-out error cannot tell this, since it is level between a
 * feature in large units coming in and the others following.
 */
function hasRoom(fit: FullFit, empty: FullFit, regression: Regression, keep: number): boolean {
  const { spreads, samples, model: { family } } = regression;
  const varying = spreads[0].squares.filter((_, i) =>
    spreads.some(({ squares }) => squares[i] > 0)
  );
  if (keptIn(fit).length >= varying.length) return false;
  const initial = scoresOf(empty, samples, family);
  const least = hasClasses(family) ? FITTED_DEVIANCE : NEGLIGIBLE_ERROR;
  const most = samples.some(([part]) => isSparse(part))
    ? Math.max(SPARSE_ROOM, 2 * keep)
    : Infinity;
  return scoresOf(fit, samples, family).some(({ deviance, rows }, target) =>
    deviance > least * initial[target].deviance &&
    clustersIn(fit, target) < Math.min(most, rows / 2)
  );
}

/** The most distinct magnitudes that a target has; or with groups, how many distinct lengths those have. */
function mostClustersIn({ model: { groups } }: Regression, fit: FullFit): number {
  if (!groups) return fit.intercepts.reduce((most, _, i) => Math.max(most, clustersIn(fit, i)), 0);
  const lengths = lengthsOf(unpacked(fit.regularized), groupingOf(Array.from(groups))).filter(
    Boolean,
  );
  // Lengths that the norm has tied may differ in their last digits.
  return new Set(lengths.map(Math.fround)).size;
}

/** Whether the last of a path's errors is clearly the least, and is not yet negligible. */
function isStillFalling(errors: number[]): boolean {
  const last = errors.at(-1)!;
  const bestBefore = Math.min(...errors.slice(0, -1));
  return last < FALLING * bestBefore && last > NEGLIGIBLE_ERROR * errors[0];
}

/**
 * Fits at penalties that fall by a constant factor, from the least that keeps no feature. A path of
 * classes ends early once they are all but separated.
 */
export function* defaultPath(
  regression: Regression,
  { crossValidate, runFolds, rule, keep = 0, maxClusters = Infinity }: PathGoal,
): Work<Path & { cv?: Validation }> {
  const { largestPenalty, spreads } = regression;
  const tall = spreads.every(({ count, squares }) => count > squares.length);
  // A feature on a small scale comes in late, so a tall path goes on by the ratio of the scales.
  const end = tall ? Math.max(LEAST_END, TALL_END * regression.evenness) : WIDE_END;
  const shareAt = (step: number): number => end ** (step / (LENGTH - 1));
  const length = largestPenalty === 0 ? 1 : LENGTH;
  const fixed = Array.from({ length }, (_, step) => largestPenalty * shareAt(step));
  const start = (penalties: number[]) =>
    startFolds(regression, { penalties, endsEarly: true }, runFolds);
  const started = crossValidate ? start(fixed) : undefined;

  const fits: FullFit[] = [];
  for (const penalty of fixed) {
    fits.push(yield* regression.fit({ penalty }));
    if (isSaturated(regression, fits.at(-1)!)) break;
    if (maxClusters < Infinity && mostClustersIn(regression, fits.at(-1)!) > maxClusters) {
      return { penalties: fixed.slice(0, fits.length), fits };
    }
  }
  const penalties = fixed.slice(0, fits.length);
  const fitAt = (index: number): FullFit => beforeRefit(fits.at(index)!);
  let ended = largestPenalty === 0 || !fitAt(-1).converged || isSaturated(regression, fitAt(-1));
  /** Adds the next fit, or ends the path where the penalty is too small to solve for. */
  function* extend(): Work<void> {
    const share = shareAt(penalties.length);
    const penalty = largestPenalty * share;
    const fit = share < LEAST_END ? undefined : yield* regression.fit({ penalty });
    ended = !fit || !beforeRefit(fit).converged;
    if (ended) return;
    penalties.push(penalty);
    fits.push(fit!);
    ended = isSaturated(regression, fit!);
  }

  while (!tall && !ended && hasRoom(fitAt(-1), fitAt(0), regression, keep)) yield* extend();
  // Where one effect dwarfs the others, a tall path too may end before they come in.
  while (tall && !ended && keptCountIn(regression, fitAt(-1)) < keep) {
    if (!isStillFalling([0, -2, -1].map((index) => fitAt(index).loss))) break;
    yield* extend();
  }
  if (!started) return { penalties, fits };

  const folds = (yield* started).map((scores) => scores.slice(0, penalties.length));
  for (;;) {
    const added = penalties.slice(folds[0].length);
    if (added.length > 0) (yield* start(added)).forEach((more, fold) => folds[fold].push(...more));
    const cv = validationOf(folds, rule);
    if (ended || !isStillFalling(cv.errors)) return { penalties, fits, cv };
    for (let i = 0; i < STRETCH && !ended; i++) yield* extend();
  }
}

// The path that is fitted when no penalties are given: a fixed stretch, and more while that helps.
import type { Sample } from "../designs/samples.ts";
import type { FitPathOptions } from "../fit_types.ts";
import type { FullFit, Regression, Work } from "../regression.ts";
import { chosenBy, errorsOf, type Validation } from "./cross_validation.ts";
import { clustersIn, keptIn, type Path, pathOf } from "./path.ts";

const LENGTH = 50;
/** Where the fixed stretch ends, as a share of where it begins, for more rows than features and for fewer. */
const TALL_END = 1e-4;
const WIDE_END = 1e-2;
/** No path goes below this share. */
const LEAST_END = 1e-10;
/** An error below this share of the empty model's is as good as none. */
const NEGLIGIBLE_ERROR = 1e-12;
/** An error is still falling if a step leaves less than this share of it. */
const FALLING = 0.995;
/** How many penalties are added at a time while the held-out error falls. */
const STRETCH = 10;

/** What decides how far a path goes. */
export interface PathGoal extends Pick<FitPathOptions, "rule"> {
  /** Cross-validates some penalties, if the held-out error is to choose. */
  validate?: (penalties: number[]) => Work<Validation>;
  /** The number of features that is sought, if that is to choose. */
  keep?: number;
}

/**
 * Whether a fit of wide data has room for more: some target has an error left, and fewer distinct
 * coefficients than half its rows. The held-out error cannot tell this, since it is level between a
 * feature in large units coming in and the others following.
 */
function hasRoom(fit: FullFit, empty: FullFit, regression: Regression, samples: Sample[]): boolean {
  const { spreads } = regression;
  const varying = spreads[0].squares.filter((_, i) =>
    spreads.some(({ squares }) => squares[i] > 0)
  );
  if (keptIn(fit).length >= varying.length) return false;
  const initial = errorsOf(empty, samples);
  return errorsOf(fit, samples).some(({ sum, rows }, target) =>
    sum > NEGLIGIBLE_ERROR * initial[target].sum && clustersIn(fit, target) < rows / 2
  );
}

/** Whether the last of a path's errors is clearly the least, and is not yet negligible. */
function isStillFalling(errors: number[]): boolean {
  const last = errors.at(-1)!;
  const bestBefore = Math.min(...errors.slice(0, -1));
  return last < FALLING * bestBefore && last > NEGLIGIBLE_ERROR * errors[0];
}

function joined(first: Validation, second: Validation, rule: PathGoal["rule"]): Validation {
  const errors = [...first.errors, ...second.errors];
  const standardErrors = [...first.standardErrors, ...second.standardErrors];
  const chosen = chosenBy(rule, errors, standardErrors);
  return { errors, standardErrors, chosen, converged: first.converged && second.converged };
}

/** Fits at penalties that fall by a constant factor, from the least that keeps no feature. */
export function* defaultPath(
  regression: Regression,
  samples: Sample[],
  { validate, rule, keep = 0 }: PathGoal,
): Work<Path & { cv?: Validation }> {
  const { largestPenalty, spreads } = regression;
  const tall = spreads.every(({ count, squares }) => count > squares.length);
  // A feature on a small scale comes in late, so a tall path goes on by the ratio of the scales.
  const end = tall ? Math.max(LEAST_END, TALL_END * regression.evenness) : WIDE_END;
  const shareAt = (step: number): number => end ** (step / (LENGTH - 1));
  const length = largestPenalty === 0 ? 1 : LENGTH;
  const fixed = Array.from({ length }, (_, step) => largestPenalty * shareAt(step));
  const { penalties, fits } = yield* pathOf(regression, fixed);

  let ended = largestPenalty === 0 || !fits.at(-1)!.converged;
  /** Adds the next fit, or ends the path where the penalty is too small to solve for. */
  function* extend(): Work<void> {
    const share = shareAt(penalties.length);
    const penalty = largestPenalty * share;
    const fit = share < LEAST_END ? undefined : yield* regression.fit({ penalty });
    ended = !fit?.converged;
    if (ended) return;
    penalties.push(penalty);
    fits.push(fit!);
  }

  while (!tall && !ended && hasRoom(fits.at(-1)!, fits[0], regression, samples)) yield* extend();
  const errorOf = (fit: FullFit): number =>
    errorsOf(fit, samples).reduce((all, { sum }) => all + sum, 0);
  // Where one effect dwarfs the others, a tall path too may end before they come in.
  while (tall && !ended && keptIn(fits.at(-1)!).length < keep) {
    if (!isStillFalling([fits[0], ...fits.slice(-2)].map(errorOf))) break;
    yield* extend();
  }
  if (!validate) return { penalties, fits };
  let cv = yield* validate(penalties);
  while (!ended && isStillFalling(cv.errors)) {
    for (let i = 0; i < STRETCH && !ended; i++) yield* extend();
    const added = penalties.slice(cv.errors.length);
    if (added.length > 0) cv = joined(cv, yield* validate(added), rule);
  }
  return { penalties, fits, cv };
}

import { notFinite } from "../checks.ts";
import { BOUNDARY, EXCESS, RECORD } from "../constants.ts";
import type { MatrixView } from "../matrix_view.ts";
import { sumOf } from "../rounding.ts";
import { type Caps, scaleIntoBall } from "./caps.ts";
import { type Estimate, estimateMultiplier, gaussianMultiplier } from "./estimate.ts";
import { RowWindows } from "./row_windows.ts";

/**
 * Finds each row's cap by semismooth Newton on the multiplier (θ) that all rows share.
 *
 * One pass reduces each row to a window around an estimate. Newton runs on the windows, and only
 * rows whose cap leaves its window are read again. The multiplier rises with each such round, and
 * is exact when no row is left. A positive `start` takes the place of the estimate.
 */
export function findCaps(matrix: MatrixView, radius: number, start = 0): Caps {
  const guess = start > 0
    ? { multiplier: start, slack: start / 50, total: radius }
    : estimateMultiplier(matrix, radius, findCaps);
  const first = RowWindows.lend(matrix, (windows) => solve(windows, radius, guess, start === 0));
  if ("caps" in first) return first;
  return RowWindows.lend(matrix, (windows) => solve(windows, radius, first, false) as Caps);
}

/** The caps; or a better guess to start from, if a restart is allowed and the guess was far off. */
type Outcome = Caps | Estimate;

function solve(windows: RowWindows, radius: number, guess: Estimate, mayRestart: boolean): Outcome {
  const { matrix } = windows;
  const dualNorm = windows.record(0, matrix.rows, guess.multiplier, guess.slack);
  const inputNorm = sumOf(windows.maxima);
  if (inputNorm === Infinity) throw notFinite(matrix);
  const facts = { caps: windows.maxima, inputNorm, iterations: 0, slope: 0 };
  if (inputNorm <= radius * BOUNDARY) return { ...facts, multiplier: 0 };
  if (radius === 0) return { ...facts, caps: facts.caps.fill(0), multiplier: dualNorm };

  // The limit is just under the largest row sum, so that some row survives and the slope is not 0.
  const limit = dualNorm * (1 - 2 ** -46);
  let multiplier = Math.min(guess.multiplier, limit);
  if (guess.multiplier === Infinity) {
    const { rows, cols } = matrix;
    multiplier = Math.min(limit, gaussianMultiplier(windows.meanExcess(), radius / rows, cols));
    windows.record(0, rows, multiplier, 0);
  }

  /**
   * Takes Newton steps on the windows, which are evaluated at `from` and then at the result.
   * The sum of the caps is convex, so the first step lands at or below the root and the rest rise.
   */
  function newton(from: number): number {
    for (let current = from, first = true;; first = false) {
      const { total, slope } = windows;
      const next = Math.max(0, Math.min(limit, current + (total - radius) / slope));
      if (first ? next === current : next <= current) return current;
      windows.evaluate(next, Math.abs(next - current) / 4);
      current = next;
      facts.iterations++;
      // Windows without bands have little more to tell until the stale rows are read again.
      const mustReread = windows.room === 0 && windows.stale.length > 0;
      if (mustReread || windows.slope === slope) return current;
    }
  }

  for (let round = 0;; round++) {
    const start = multiplier;
    windows.evaluate(start);
    const guessError = windows.total - guess.total;
    const atZero = windows.total + windows.slope * start;
    multiplier = newton(start);
    if (windows.stale.length === 0 || (round > 0 && multiplier <= start)) break;
    const slack = Math.abs(multiplier - start) / 4;
    if (mayRestart && matrix.rows >= 4096 && windows.stale.length > matrix.rows / 2) {
      // Most windows missed. Either the sample lacks an outlier, or it holds one and so zeroed
      // nearly all rows. Either way, a sample without it is solved for the rest of the radius.
      const tooHigh = multiplier === 0 && atZero < radius && guessError < -guess.total / 2;
      const rest = Math.max(0, radius - (tooHigh ? atZero : guessError));
      const second = estimateMultiplier(matrix, rest, findCaps, Number(tooHigh));
      return second.multiplier > multiplier ? second : { ...second, multiplier, slack };
    }
    windows.record(0, windows.stale.length, multiplier, slack, windows.stale);
  }

  const { slope } = windows, step = slope > 0 ? (windows.total - radius) / slope : 0;
  const caps = scaleIntoBall(windows.toCaps(multiplier, step), radius);
  return { ...facts, caps, slope, multiplier: Math.max(0, multiplier + step) };
}

/** Each row's cap at a given multiplier. */
export function capsAt(matrix: MatrixView, multiplier: number): Float64Array {
  return RowWindows.lend(matrix, (windows) => {
    windows.record(0, matrix.rows, multiplier, 0);
    return multiplier === 0 ? windows.maxima : windows.toCaps(Math.min(multiplier, 2 ** 1023), 0);
  });
}

/** The sums of the rows' magnitudes, to the bit as `capsAt` compares them with a multiplier. */
export function rowSumsOf(matrix: MatrixView): Float64Array {
  return RowWindows.lend(matrix, (windows) => {
    windows.record(0, matrix.rows, Infinity, 0);
    return Float64Array.from(
      { length: matrix.rows },
      (_, row) => windows.records[RECORD * row + EXCESS],
    );
  });
}

import { notFinite } from "../checks.ts";
import { isInside, NORM_SLACK, sumOf } from "../rounding.ts";
import type { Matrix, ProjectionFacts } from "../types.ts";
import { RowReader } from "./row_reader.ts";
import { RowWindows } from "./row_windows.ts";

/** Matrices with fewer rows than this start from a rough guess; others from a sample of rows. */
const SAMPLED_FROM = 256;

/** The caps of a projection, with what was found on the way. */
export interface Caps extends ProjectionFacts {
  caps: Float64Array;
}

/** A multiplier, and how far from it the true one probably lies. */
interface Estimate {
  multiplier: number;
  slack: number;
}

/**
 * Finds each row's cap by semismooth Newton on the multiplier (θ) that all rows share.
 *
 * One pass reduces each row to a window around an estimate. Newton runs on the windows, and only
 * rows whose cap leaves its window are read again. The multiplier rises with each such round, and
 * is exact when no row is left.
 */
export function findCaps(matrix: Matrix, radius: number): Caps & { slope: number } {
  const { rows, cols } = matrix;
  let { multiplier, slack } = rows < SAMPLED_FROM ? guess(matrix, radius) : sample(matrix, radius);
  const reader = new RowReader(matrix), windows = new RowWindows(rows, cols);
  const caps = new Float64Array(rows);
  let dualNorm = 0;
  for (let row = 0; row < rows; row++) {
    reader.open(row);
    caps[row] = reader.largest;
    if (reader.sum > dualNorm) dualNorm = reader.sum;
    windows.record(row, reader, multiplier, slack);
  }
  const inputNorm = sumOf(caps);
  if (inputNorm === Infinity) throw notFinite(matrix.data, cols);
  const facts = { caps, inputNorm, iterations: 0, slope: 0 };
  if (isInside(inputNorm, radius)) return { ...facts, multiplier: 0 };
  if (radius === 0) return { ...facts, caps: caps.fill(0), multiplier: dualNorm };

  // Just under the largest row sum, so that some row is live and the slope is not 0.
  const limit = dualNorm * (1 - 2 * Number.EPSILON);
  for (let round = 0;; round++) {
    const start = multiplier;
    const found = newton(windows, Math.min(start, limit), radius, limit);
    multiplier = found.multiplier;
    facts.iterations += found.iterations;
    if (windows.staleCount === 0 || (round > 0 && multiplier <= start)) break;
    slack = Math.abs(multiplier - start) / 4;
    for (let i = 0; i < windows.staleCount; i++) {
      reader.open(windows.stale[i]);
      windows.record(windows.stale[i], reader, multiplier, slack);
    }
  }

  const step = windows.slope > 0 ? (windows.total - radius) / windows.slope : 0;
  windows.writeCaps(multiplier, step, caps);
  const total = sumOf(caps);
  if (total > radius * (1 + NORM_SLACK)) caps.forEach((cap, i) => caps[i] = cap * (radius / total));
  return { ...facts, multiplier: Math.max(0, multiplier + step), slope: windows.slope };
}

/**
 * Solves for the multiplier on the windows, and leaves them evaluated there. The sum of the caps
 * is convex, so the first step lands at or below the root and the rest rise to it.
 */
function newton(
  windows: RowWindows,
  start: number,
  radius: number,
  limit: number,
): { multiplier: number; iterations: number } {
  let multiplier = start, slope = NaN;
  for (let iterations = 1;; iterations++) {
    windows.evaluate(multiplier);
    const aim = multiplier + (windows.total - radius) / windows.slope;
    const next = Math.max(0, Math.min(limit, aim));
    const settled = windows.slope === slope || (iterations > 1 && next <= multiplier);
    if (settled || next === multiplier) return { multiplier, iterations };
    slope = windows.slope;
    multiplier = next;
  }
}

/** What rows lose on average if all have the same cap: a good start when they are alike. */
function guess(matrix: Matrix, radius: number): Estimate {
  const reader = new RowReader(matrix), { rows } = matrix;
  let multiplier = 0;
  for (let row = 0; row < rows; row++) {
    reader.open(row);
    reader.measureAbove(Math.min(reader.largest, radius / rows));
    multiplier += reader.excess / rows;
  }
  return { multiplier, slack: multiplier / 256 };
}

/** The exact multiplier of a sample of rows, give or take four standard errors. */
function sample(matrix: Matrix, radius: number): Estimate {
  const { data, rows, cols } = matrix;
  const count = Math.max(32, rows >> 6), stride = Math.floor(rows / count);
  const values = data.slice(0, count * cols);
  for (let i = 0; i < count; i++) {
    // One row from each stretch, at a scrambled place, so that a period in the rows does no harm.
    const row = Math.floor(i * rows / count) + (Math.imul(i, 0x9e3779b1) >>> 8) % stride;
    values.set(data.subarray(row * cols, (row + 1) * cols), i * cols);
  }
  if (values.some((value) => value * 0 !== 0)) throw notFinite(data, cols);
  const share = radius * (count / rows);
  const { caps, multiplier, slope } = findCaps({ data: values, rows: count, cols }, share);
  if (slope === 0) return { multiplier, slack: 0 };
  const spread = caps.reduce((sum, cap) => sum + (cap / share - 1 / count) ** 2, 0);
  return { multiplier, slack: 4 * share * Math.sqrt(spread) / slope };
}

// Guesses the multiplier of a data set from a sample of its rows. A bad guess only costs time.
import { sumOf } from "../rounding.ts";
import type { Matrix } from "../types.ts";
import { findCaps } from "./find_caps.ts";
import { type Range, rangeAround } from "./histogram.ts";
import { l1InfNorms } from "./norms.ts";

/** With fewer non-zero rows than this, a sample cannot estimate its own error. */
const MIN_LIVE_ROWS = 32;
/** A row this many standard deviations out suggests heavier rows that the sample has missed. */
const MAX_DEVIATIONS = 10;
/** A range with more slack than this share of the multiplier saves no time. */
const MAX_SLACK = 0.125;

const meanOf = (values: ArrayLike<number>): number => sumOf(values) / values.length;

function standardError(values: ArrayLike<number>): number {
  const { length } = values, mean = meanOf(values);
  const squares = sumOf(Array.from(values, (value) => (value - mean) ** 2));
  return Math.sqrt(squares / (length * (length - 1)));
}

/**
 * A narrow range that probably holds the multiplier, or nothing if the sample allows none. One row
 * of the sample stands for `scale` rows. If the sample was taken in clusters, `ends` lists where
 * each ends. `radiusFor` gives the radius from the norm of the whole data set.
 */
export function guessRange(
  sample: Matrix,
  scale: number,
  ends: number[],
  radiusFor: (norm: number) => number,
): Range | undefined {
  const { norm: sampleNorm, maxima } = l1InfNorms(sample);
  const norm = sampleNorm * scale;
  const radius = radiusFor(norm) / scale;
  const { caps, multiplier, slope } = findCaps(sample, radius);
  if (!(slope > 0) || caps.filter((cap) => cap > 0).length < MIN_LIVE_ROWS) return undefined;

  // A radius that is a ratio of the norm errs along with the caps, and cancels part of their error.
  const follows = (radiusFor(2 * norm) - radiusFor(norm)) / norm;
  const shares = caps.map((cap, row) => (cap - follows * maxima[row]) / radius);
  const mean = meanOf(shares);
  const deviation = standardError(shares) * Math.sqrt(shares.length);
  if (shares.some((share) => Math.abs(share - mean) > MAX_DEVIATIONS * deviation)) return undefined;
  const means = ends.map((end, i) => meanOf(shares.subarray(ends[i - 1] ?? 0, end)));
  const error = Math.max(4.5 * standardError(shares), 3 * standardError(means) || 0);
  // The slope tells how far off the multiplier is only while the error is less than the radius.
  if (error * sample.rows >= 1) return undefined;
  const slack = Math.max(error * sample.rows * radius / slope, 1e-9 * multiplier);
  return slack < MAX_SLACK * multiplier ? rangeAround(multiplier, slack) : undefined;
}

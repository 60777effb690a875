// A guess at the multiplier of a data set, from a sample of its rows. Only speed depends on it.
import { sumOf } from "../rounding.ts";
import type { Matrix } from "../types.ts";
import { findCaps } from "./find_caps.ts";
import { type Range, rangeAround } from "./histogram.ts";
import { l1InfNorms } from "./norms.ts";

/** With fewer live rows than this, a sample says nothing of its own error. */
const FEWEST = 32;
/** A row this many standard deviations out speaks of heavier ones that the sample has missed. */
const FARTHEST = 10;
/** A wider range, as a share of the multiplier, is no better than none. */
const WIDEST = 0.125;

const meanOf = (values: ArrayLike<number>): number => sumOf(values) / values.length;

function standardError(values: ArrayLike<number>): number {
  const { length } = values, mean = meanOf(values);
  const squares = sumOf(Array.from(values, (value) => (value - mean) ** 2));
  return Math.sqrt(squares / (length * (length - 1)));
}

/**
 * A narrow range that probably holds the multiplier, or nothing if the sample allows none.
 *
 * @param sample Some of the rows.
 * @param scale How many rows each stands for.
 * @param ends Where its clusters end, if whole stretches of the data are missing from it.
 * @param radiusFor Gives the radius from the whole's norm.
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
  if (!(slope > 0) || caps.filter((cap) => cap > 0).length < FEWEST) return undefined;

  // A radius that follows the norm errs along with the caps, and so cancels a part of their error.
  const follows = (radiusFor(2 * norm) - radiusFor(norm)) / norm;
  const shares = caps.map((cap, row) => (cap - follows * maxima[row]) / radius);
  const mean = meanOf(shares);
  const deviation = standardError(shares) * Math.sqrt(shares.length);
  if (shares.some((share) => Math.abs(share - mean) > FARTHEST * deviation)) return undefined;
  const means = ends.map((end, i) => meanOf(shares.subarray(ends[i - 1] ?? 0, end)));
  const error = Math.max(4.5 * standardError(shares), 3 * standardError(means) || 0);
  // The slope tells how far off the multiplier is only while the error is less than the radius.
  if (error * sample.rows >= 1) return undefined;
  const slack = Math.max(error * sample.rows * radius / slope, 1e-9 * multiplier);
  return slack < WIDEST * multiplier ? rangeAround(multiplier, slack) : undefined;
}

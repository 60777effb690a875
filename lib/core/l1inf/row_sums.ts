// The row sum of a given rank, in a matrix that is seen only in parts. A row is zeroed exactly
// when its sum is at most the multiplier, so this is the multiplier that keeps that many rows.
import { EXCESS, RECORD } from "../constants.ts";
import type { Matrix } from "../types.ts";
import { type Bins, Histogram, type Range, spacingAt } from "./histogram.ts";
import { RowWindows } from "./row_windows.ts";

/** Sums of rows' magnitudes. Plain data. */
export interface RowSums {
  /** The positive sums in the range, each with weight 1. */
  bins: Bins;
  /** The least and the greatest of them. */
  least: number;
  greatest: number;
  /** How many sums are above the range, and how many rows there are in all. */
  above: number;
  rows: number;
}

/** Collects the row sums of matrices, and of other collections, over one range or all numbers. */
export class RowSumCollector {
  readonly #range: Range;
  readonly #histogram: Histogram;
  readonly #counts = { least: Infinity, greatest: 0, above: 0, rows: 0 };

  constructor(range?: Range) {
    this.#range = range ?? { low: Number.MIN_VALUE, high: Infinity };
    this.#histogram = new Histogram(range);
  }

  add(matrix: Matrix): void {
    const counts = this.#counts, { low, high } = this.#range;
    counts.rows += matrix.rows;
    for (const sum of sumsOf(matrix)) {
      counts.above += Number(sum >= high);
      if (sum < low || sum >= high) continue;
      this.#histogram.add(sum, 1);
      counts.least = Math.min(counts.least, sum);
      counts.greatest = Math.max(counts.greatest, sum);
    }
  }

  merge({ bins, least, greatest, above, rows }: RowSums): void {
    const counts = this.#counts;
    this.#histogram.merge(bins);
    counts.least = Math.min(counts.least, least);
    counts.greatest = Math.max(counts.greatest, greatest);
    counts.above += above;
    counts.rows += rows;
  }

  summary(): RowSums {
    return { bins: this.#histogram.bins(), ...this.#counts };
  }
}

/** The least multiplier that leaves at most `keep` rows, or the range to look for it in next. */
export function locateRank(
  { bins, least, greatest, above }: RowSums,
  range: Range | undefined,
  keep: number,
): { multiplier: number; next?: Range } {
  const histogram = new Histogram(range);
  for (let at = 0, seen = above; at < bins.length; at += 3) {
    if ((seen += bins[at + 1]) <= keep) continue;
    const bin = histogram.rangeOf(bins[at]);
    if (least === greatest) return { multiplier: least };
    // A lone sum is its bin's edge plus its moment, with no rounding.
    if (bins[at + 1] === 1 || bin.high - bin.low <= spacingAt(bin.low)) {
      return { multiplier: bin.low + bins[at + 2] };
    }
    return { multiplier: bin.high, next: bin };
  }
  return { multiplier: 0 };
}

/** The least multiplier that leaves at most `keep` rows of a matrix in memory. */
export function sumOfRank(matrix: Matrix, keep: number): number {
  return sumsOf(matrix).sort()[matrix.rows - 1 - keep] ?? 0;
}

/** The sums of the rows' magnitudes, to the bit as they later decide whether a row is zeroed. */
function sumsOf(matrix: Matrix): Float64Array {
  const { record, records, maxima } = new RowWindows(matrix);
  record(0, matrix.rows, Infinity, 0);
  return maxima.map((_, row) => records[RECORD * row + EXCESS]);
}

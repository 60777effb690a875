import { notFinite } from "../../checks.ts";
import { columnsOf } from "../../matrix_view.ts";
import { sumOf } from "../../rounding.ts";
import type { Matrix } from "../../types.ts";
import type { Caps } from "../caps.ts";
import { withSample } from "../estimate.ts";
import { capsAt, findCaps } from "../find_caps.ts";
import { ColumnCollector, type ColumnNorms, type ColumnWindows } from "./collector.ts";
import { type CapsGoal, ColumnSearch } from "./search.ts";

/** Columns of fewer rows than this fit the cache, and go through the kernels for rows. */
const TALL = 2048;

/**
 * How many rows to sample, and how many magnitudes a pass may list for each column. With these
 * sizes the second pass lists about half of that, and is the last on most data.
 */
export function searchSizesFor(rows: number): { sampled: number; room: number } {
  const root = Math.ceil(Math.sqrt(rows));
  return { sampled: Math.min(rows, 4 * root), room: 16 + 4 * root };
}

/** Like `findCaps`, for the columns of a matrix in memory. Tall ones gain nothing from `start`. */
export function findColumnCaps(matrix: Matrix, radius: number, start = 0): Caps {
  if (matrix.rows < TALL) return findCaps(columnsOf(matrix), radius, start);
  return searchColumns(matrix, { radius });
}

/** Each column's cap at a given multiplier. */
export function columnCapsAt(matrix: Matrix, multiplier: number): Float64Array {
  if (matrix.rows < TALL) return capsAt(columnsOf(matrix), multiplier);
  return searchColumns(matrix, { multiplier }).caps;
}

function searchColumns(matrix: Matrix, goal: CapsGoal): Caps {
  const { rows } = matrix;
  const { sampled, room } = searchSizesFor(rows);
  const first = withSample(matrix, sampled, (sample) => firstWindows(sample, rows, goal, room));
  const measured = new ColumnCollector(matrix.cols, first);
  measured.add(matrix);
  const norms = measured.norms();
  if (!normsAreFinite(norms)) throw notFinite(matrix);
  const search = new ColumnSearch(norms, goal, room);
  search.learn(first, measured.tally());
  for (let windows = search.next(); windows; windows = search.next()) {
    const collector = new ColumnCollector(0, windows);
    collector.add(matrix);
    search.learn(windows, collector.tally());
  }
  return search.result();
}

export function normsAreFinite({ maxima, sums }: ColumnNorms): boolean {
  return sumOf(maxima) < Infinity && sums.every(Number.isFinite);
}

/**
 * Windows of about one standard error around the caps of a sample, which stands for `rows` rows.
 */
export function firstWindows(
  sample: Matrix,
  rows: number,
  goal: CapsGoal,
  room: number,
): ColumnWindows {
  const share = sample.rows / rows;
  const caps = "radius" in goal
    ? findColumnCaps(sample, goal.radius).caps
    : columnCapsAt(sample, goal.multiplier * share);
  const collector = new ColumnCollector(0, { lows: caps, highs: caps, room: 0 });
  collector.add(sample);
  const { lowCounts: counts, lowSums: sums } = collector.tally();
  const lows = new Float64Array(caps.length);
  const highs = new Float64Array(caps.length);
  let tails = 0;
  for (let col = 0; col < caps.length; col++) {
    const count = counts[col];
    const meanExcess = count > 0 ? Math.max(0, sums[col] / count - caps[col]) : 0;
    const error = meanExcess / Math.sqrt(count + 1);
    // If few sampled magnitudes are above the cap, there is room to list the column's whole tail.
    const tail = count + 1 <= room * share / 2;
    lows[col] = Math.max(0, caps[col] - error);
    highs[col] = tail ? Infinity : caps[col] + error;
    tails += Number(tail);
  }
  return { lows, highs, room: tails > caps.length / 4 ? room : 0 };
}

import type { Floats, Matrix } from "../../core/types.ts";
import { minus, rowsOf, zeros } from "../linear_algebra.ts";
import { addProducts } from "../products.ts";
import type { SparseRows } from "./sparse_rows.ts";

/** This many rows are centred and multiplied at a time, which stay in cache. */
const BLOCK = 256;

/** Observations as they are. A row with a weight of 2 counts as that row twice. */
export interface Rows extends Matrix {
  weights?: Float64Array;
  /** The features, if they are sparse. The matrix itself then holds only the targets. */
  sparse?: SparseRows;
}

/** All that least squares needs of some rows. Plain data, of a size that does not grow with them. */
export interface Moments {
  /** The number of rows that have any weight, and the sum of their weights. */
  count: number;
  weight: number;
  means: Float64Array;
  /** The weighted sums of products of the columns' deviations from their means. */
  scatter: Float64Array;
}

export function noMoments(cols: number): Moments {
  const [means, scatter] = [new Float64Array(cols), new Float64Array(cols * cols)];
  return { count: 0, weight: 0, means, scatter };
}

/** The weighted means of the columns. A constant column's is that constant, to the bit. */
export function meansOf(parts: Rows[]): Omit<Moments, "scatter"> {
  const sums = new Float64Array(parts[0].cols);
  let first: Float64Array | undefined;
  let count = 0, weight = 0;
  for (const { data, rows, cols, weights } of parts) {
    for (let row = 0; row < rows; row++) {
      const own = weights ? weights[row] : 1;
      if (own === 0) continue;
      const origin = first ??= Float64Array.from(data.subarray(row * cols, (row + 1) * cols));
      for (let col = 0; col < cols; col++) {
        sums[col] += own * (data[row * cols + col] - origin[col]);
      }
      count++;
      weight += own;
    }
  }
  return { count, weight, means: first?.map((value, col) => value + sums[col] / weight) ?? sums };
}

/** Moves `moments` to the mean of themselves and some more rows (Chan, Golub and LeVeque). */
function recentre(moments: Moments, { count, weight, means }: Omit<Moments, "scatter">): void {
  const { scatter } = moments, cols = means.length;
  const total = moments.weight + weight;
  const factor = moments.weight * weight / total;
  const shift = minus(means, moments.means);
  for (let i = 0; i < cols; i++) {
    moments.means[i] += shift[i] * (weight / total);
    for (let j = 0; j < cols; j++) scatter[i * cols + j] += factor * (shift[i] * shift[j]);
  }
  moments.count += count;
  moments.weight = total;
}

/** Adds rows. They are centred first, so a large mean costs no digits. */
export function addRows(moments: Moments, { data, rows, cols, weights }: Rows): void {
  // A stride that is no power of two spreads the columns over the cache.
  const stride = Math.min(BLOCK, rows) + 8;
  const centred = zeros(cols, stride);
  const whole = rowsOf(centred);
  for (let from = 0; from < rows; from += BLOCK) {
    const count = Math.min(BLOCK, rows - from);
    const block = data.subarray(from * cols, (from + count) * cols);
    const own = weights?.subarray(from, from + count);
    const added = meansOf([{ data: block, rows: count, cols, weights: own }]);
    if (added.count === 0) continue;
    centre(block, added.means, centred);
    const columns = whole.map((column) => column.subarray(0, count));
    const roots = own?.map(Math.sqrt);
    for (let col = 0; roots && col < cols; col++) {
      for (let row = 0; row < count; row++) columns[col][row] *= roots[row];
    }
    addProducts(columns, columns, moments.scatter);
    recentre(moments, added);
  }
}

/** Writes rows, less the means, as columns that begin `cols` apart in `data`. */
export function centre(
  rows: Floats,
  means: Float64Array,
  { data, cols }: Omit<Matrix, "rows">,
): void {
  const width = means.length, count = rows.length / width;
  // Eight rows at a time fill a line of the cache.
  for (let first = 0; first < count; first += 8) {
    const last = Math.min(count, first + 8);
    for (let col = 0; col < width; col++) {
      const mean = means[col];
      for (let row = first; row < last; row++) {
        data[col * cols + row] = rows[row * width + col] - mean;
      }
    }
  }
}

export function addMoments(moments: Moments, added: Moments): void {
  if (added.count === 0) return;
  for (let i = 0; i < added.scatter.length; i++) moments.scatter[i] += added.scatter[i];
  recentre(moments, added);
}

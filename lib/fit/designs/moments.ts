import { type Dense, minus, rowsOf, zeros } from "../linear_algebra.ts";
import { addProducts } from "../products.ts";

/** This many rows are centred and multiplied at a time, which stay in cache. */
const BLOCK = 256;

/** All that least squares needs of some rows. Plain data, of a size that does not grow with them. */
export interface Moments {
  count: number;
  means: Float64Array;
  /** The sums of products of the columns' deviations from their means. */
  scatter: Float64Array;
}

export function noMoments(cols: number): Moments {
  return { count: 0, means: new Float64Array(cols), scatter: new Float64Array(cols * cols) };
}

/** The means of the columns. A constant column's is that constant, to the bit. */
export function meansOf({ data, rows, cols }: Dense): Float64Array {
  const sums = new Float64Array(cols);
  for (let row = 1; row < rows; row++) {
    for (let col = 0; col < cols; col++) sums[col] += data[row * cols + col] - data[col];
  }
  return sums.map((sum, col) => rows && data[col] + sum / rows);
}

/** Moves `moments` to the mean of themselves and `count` more rows (Chan, Golub and LeVeque). */
function recentre(moments: Moments, count: number, means: Float64Array): void {
  const { scatter } = moments, cols = means.length;
  const total = moments.count + count;
  const weight = moments.count * count / total;
  const shift = minus(means, moments.means);
  for (let i = 0; i < cols; i++) {
    moments.means[i] += shift[i] * (count / total);
    for (let j = 0; j < cols; j++) scatter[i * cols + j] += weight * (shift[i] * shift[j]);
  }
  moments.count = total;
}

/** Adds rows. They are centred first, so a large mean costs no digits. */
export function addRows(moments: Moments, { data, rows, cols }: Dense): void {
  // A stride that is no power of two spreads the columns over the cache.
  const stride = Math.min(BLOCK, rows) + 8;
  const centred = zeros(cols, stride);
  const whole = rowsOf(centred);
  for (let from = 0; from < rows; from += BLOCK) {
    const count = Math.min(BLOCK, rows - from);
    const block = data.subarray(from * cols, (from + count) * cols);
    const means = meansOf({ data: block, rows: count, cols });
    centre(block, means, centred);
    const columns = whole.map((column) => column.subarray(0, count));
    addProducts(columns, columns, moments.scatter);
    recentre(moments, count, means);
  }
}

/** Writes rows, less the means, as the columns of `out`. */
export function centre(rows: Float64Array, means: Float64Array, { data, cols }: Dense): void {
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

export function addMoments(moments: Moments, { count, means, scatter }: Moments): void {
  if (count === 0) return;
  for (let i = 0; i < scatter.length; i++) moments.scatter[i] += scatter[i];
  recentre(moments, count, means);
}

// Slow, obvious twins of the kernels. They share no code with lib/.
import type { Floats, Matrix } from "../../lib/core/mod.ts";

/** Neumaier's compensated sum. */
export function sum(terms: ArrayLike<number>): number {
  let total = 0, lost = 0;
  for (let i = 0; i < terms.length; i++) {
    const term = terms[i], next = total + term;
    lost += Math.abs(total) >= Math.abs(term) ? total - next + term : term - next + total;
    total = next;
  }
  return total + lost;
}

export function largest(values: ArrayLike<number>): number {
  let result = 0;
  for (let i = 0; i < values.length; i++) result = Math.max(result, Math.abs(values[i]));
  return result;
}

function magnitudes(x: ArrayLike<number>): Float64Array {
  const all = new Float64Array(x);
  for (let i = 0; i < all.length; i++) all[i] = Math.abs(all[i]);
  return all.sort().reverse();
}

export function rowsOf({ data, rows, cols }: Matrix): Floats[] {
  return Array.from({ length: rows }, (_, i) => data.subarray(i * cols, (i + 1) * cols));
}

export function transposed({ data, rows, cols }: Matrix): Matrix {
  const flipped = data.map((_, at) => data[(at % rows) * cols + Math.floor(at / rows)]);
  return { data: flipped, rows: cols, cols: rows };
}

export const owlNorm = (x: ArrayLike<number>, weights: ArrayLike<number>) =>
  sum(magnitudes(x).map((value, i) => value * weights[i]));

export function owlDualNorm(x: ArrayLike<number>, weights: ArrayLike<number>): number {
  let mass = 0, weight = 0;
  return largest(magnitudes(x).map((value, i) => (mass += value) / (weight += weights[i])));
}

export const l1InfNorm = (matrix: Matrix) => sum(rowsOf(matrix).map(largest));
export const l1InfDualNorm = (matrix: Matrix) =>
  largest(rowsOf(matrix).map((row) => sum(row.map(Math.abs))));

/** The least argument in [0, high] at which a falling function is at most `target`. */
function bisect(falling: (at: number) => number, target: number, high: number): number {
  for (let low = 0, turn = 0; turn < 70; turn++) {
    const middle = (low + high) / 2;
    if (falling(middle) > target) low = middle;
    else high = middle;
  }
  return high;
}

function isotonicLevels(sorted: Float64Array, weights: ArrayLike<number>, step: number): number[] {
  const pools: { total: number; size: number }[] = [];
  sorted.forEach((value, i) => {
    let pool = { total: value - step * weights[i], size: 1 };
    while (pools.length && pools.at(-1)!.total / pools.at(-1)!.size <= pool.total / pool.size) {
      const prior = pools.pop()!;
      pool = { total: prior.total + pool.total, size: prior.size + pool.size };
    }
    pools.push(pool);
  });
  const levels: number[] = [];
  for (const { total, size } of pools) {
    for (let i = 0; i < size; i++) levels.push(Math.max(0, total / size));
  }
  return levels;
}

export function proxOwl(x: ArrayLike<number>, weights: ArrayLike<number>, step: number) {
  const order = Array.from(x, (_, i) => i).sort((i, j) => Math.abs(x[j]) - Math.abs(x[i]));
  const levels = isotonicLevels(magnitudes(x), weights, step), result = new Float64Array(x.length);
  order.forEach((at, rank) => result[at] = Math.sign(x[at]) * levels[rank]);
  return result;
}

export function projectOwl(x: ArrayLike<number>, weights: ArrayLike<number>, radius: number) {
  if (owlNorm(x, weights) <= radius) return Float64Array.from(x);
  const sorted = magnitudes(x);
  const normAt = (step: number) =>
    sum(isotonicLevels(sorted, weights, step).map((level, i) => level * weights[i]));
  return proxOwl(x, weights, bisect(normAt, radius, owlDualNorm(x, weights)));
}

/** For each row, the means of its k largest magnitudes less `loss / k`; the cap is the largest. */
function capsAt(matrix: Matrix): (loss: number) => Float64Array {
  const { rows, cols } = matrix, sorted = new Float64Array(rows * cols);
  rowsOf(matrix).forEach((row, i) => sorted.set(magnitudes(row), i * cols));
  return (loss) => {
    const caps = new Float64Array(rows);
    for (let row = 0; row < rows; row++) {
      for (let k = 1, total = 0; k <= cols; k++) {
        total += sorted[row * cols + k - 1];
        caps[row] = Math.max(caps[row], (total - loss) / k);
      }
    }
    return caps;
  };
}

export function proxL1Inf(matrix: Matrix, step: number): Float64Array {
  const caps = capsAt(matrix)(step);
  return Float64Array.from(matrix.data).map((value, at) => {
    return Math.sign(value) * Math.min(Math.abs(value), caps[Math.floor(at / matrix.cols)]);
  });
}

export function projectL1Inf(matrix: Matrix, radius: number): Float64Array {
  if (l1InfNorm(matrix) <= radius) return Float64Array.from(matrix.data);
  const caps = capsAt(matrix);
  return proxL1Inf(matrix, bisect((loss) => sum(caps(loss)), radius, l1InfDualNorm(matrix)));
}

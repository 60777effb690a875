// The little dense linear algebra that the solvers need, on row-major float64 matrices.
import type { Matrix } from "../core/types.ts";

export type Dense = Matrix<Float64Array>;

export function zeros(rows: number, cols: number): Dense {
  return { data: new Float64Array(rows * cols), rows, cols };
}

export function rowOf({ data, cols }: Dense, row: number): Float64Array {
  return data.subarray(row * cols, (row + 1) * cols);
}

/** The inner product of `length` values of `a` from `i` on, and of `b` from `j` on. */
export function dot(
  a: Float64Array,
  b: Float64Array,
  i = 0,
  j = 0,
  length: number = a.length,
): number {
  let even = 0, odd = 0;
  const end = i + length;
  for (; i + 1 < end; i += 2, j += 2) {
    even += a[i] * b[j];
    odd += a[i + 1] * b[j + 1];
  }
  return even + odd + (i < end ? a[i] * b[j] : 0);
}

/** `matrix · v`. */
export function times({ data, rows, cols }: Dense, v: Float64Array): Float64Array {
  const out = new Float64Array(rows);
  for (let row = 0; row < rows; row++) out[row] = dot(data, v, row * cols, 0, cols);
  return out;
}

/** `matrixᵀ · v`, in `out`. Zeros in `v`, which sparse solutions are full of, cost nothing. */
export function transposeTimes(
  { data, rows, cols }: Dense,
  v: Float64Array,
  out: Float64Array,
): Float64Array {
  out.fill(0);
  for (let row = 0; row < rows; row++) {
    const factor = v[row];
    for (let col = 0, at = row * cols; factor !== 0 && col < cols; col++, at++) {
      out[col] += factor * data[at];
    }
  }
  return out;
}

/**
 * Adds `matrix · matrixᵀ` to `out`. It takes 2 rows against 4 at a time, so that six loads serve
 * eight products, and fills the upper triangle from the lower.
 */
export function addGram({ data, rows, cols }: Dense, out: Float64Array): void {
  const startOf = (row: number): number => Math.min(row, rows - 1) * cols,
    sums = new Float64Array(8);
  for (let i = 0; i < rows; i += 2) {
    for (let j = 0; j <= i + 1; j += 4) {
      const a0 = startOf(i),
        a1 = startOf(i + 1),
        b0 = startOf(j),
        b1 = startOf(j + 1),
        b2 = startOf(j + 2),
        b3 = startOf(j + 3);
      let s0 = 0, s1 = 0, s2 = 0, s3 = 0, s4 = 0, s5 = 0, s6 = 0, s7 = 0;
      for (let k = 0; k < cols; k++) {
        const x = data[a0 + k],
          y = data[a1 + k],
          p = data[b0 + k],
          q = data[b1 + k],
          r = data[b2 + k],
          s = data[b3 + k];
        s0 += x * p, s1 += x * q, s2 += x * r, s3 += x * s;
        s4 += y * p, s5 += y * q, s6 += y * r, s7 += y * s;
      }
      sums.set([s0, s1, s2, s3, s4, s5, s6, s7]);
      for (let n = 0; n < 8; n++) {
        const row = i + (n >> 2), col = j + (n & 3);
        if (row < rows && col <= row) out[col * rows + row] = out[row * rows + col] += sums[n];
      }
    }
  }
}

/**
 * Factors `matrix + ridge·I` by Cholesky's method, and returns a solver for it. An unknown that the
 * earlier ones determine is set to 0, so a singular system gets one of its solutions.
 */
export function choleskySolver(
  { data, rows: n }: Dense,
  ridge: number,
): (b: Float64Array) => Float64Array {
  const lower = new Float64Array(n * n), inverses = new Float64Array(n);
  for (let i = 0; i < n; i++) {
    for (let j = 0; j < i; j++) {
      lower[i * n + j] = (data[i * n + j] - dot(lower, lower, i * n, j * n, j)) * inverses[j];
    }
    const diagonal = data[i * n + i] + ridge, pivot = diagonal - dot(lower, lower, i * n, i * n, i);
    inverses[i] = pivot > 1e-13 * diagonal ? 1 / Math.sqrt(pivot) : 0;
  }
  return (b) => {
    const x = b.slice();
    for (let i = 0; i < n; i++) x[i] = (x[i] - dot(lower, x, i * n, 0, i)) * inverses[i];
    for (let i = n - 1; i >= 0; i--) {
      const value = x[i] *= inverses[i];
      for (let j = 0; j < i; j++) x[j] -= value * lower[i * n + j];
    }
    return x;
  };
}

// Vectors, and row-major float64 matrices.
import type { Floats, Matrix } from "../core/types.ts";

export type Dense = Matrix<Float64Array>;

export function zeros(rows: number, cols: number): Dense {
  return { data: new Float64Array(rows * cols), rows, cols };
}

export function rowOf({ data, cols }: Dense, row: number): Float64Array {
  return data.subarray(row * cols, (row + 1) * cols);
}

/** Views of all the rows. */
export function rowsOf(matrix: Dense): Float64Array[] {
  return Array.from({ length: matrix.rows }, (_, row) => rowOf(matrix, row));
}

export function sumOver<T>(items: Iterable<T>, value: (item: T) => number): number {
  let sum = 0;
  for (const item of items) sum += value(item);
  return sum;
}

export function concat(parts: Float64Array[]): Float64Array {
  const all = new Float64Array(sumOver(parts, (part) => part.length));
  for (let i = 0, at = 0; i < parts.length; at += parts[i++].length) all.set(parts[i], at);
  return all;
}

/** The values at some positions, in the order given. */
export function pick(values: Float64Array, positions: ArrayLike<number>): Float64Array {
  return pickColumns({ data: values, rows: 1, cols: values.length }, positions).data;
}

/** Some columns of a matrix, in the order given. */
export function pickColumns({ data, rows, cols }: Matrix, columns: ArrayLike<number>): Dense {
  const picked = zeros(rows, columns.length);
  for (let row = 0, at = 0; row < rows; row++) {
    for (let i = 0; i < columns.length; i++) picked.data[at++] = data[row * cols + columns[i]];
  }
  return picked;
}

/** Matrices side by side, as float64 unless another type is given. */
export function joinColumns(parts: Matrix[]): Dense;
export function joinColumns(parts: Matrix[], type: new (length: number) => Floats): Matrix;
export function joinColumns(
  parts: Matrix[],
  type: new (length: number) => Floats = Float64Array,
): Matrix {
  const [{ rows }] = parts, cols = sumOver(parts, (part) => part.cols);
  const joined = { data: new type(rows * cols), rows, cols };
  let first = 0;
  for (const { data, rows, cols } of parts) {
    for (let row = 0; row < rows; row++) {
      const to = row * joined.cols + first;
      if (cols === 1) joined.data[to] = data[row];
      else joined.data.set(data.subarray(row * cols, (row + 1) * cols), to);
    }
    first += cols;
  }
  return joined;
}

/** The inner product of `length` values of `a` from `i` on, and of `b` from `j` on. */
export function dot(a: Floats, b: Float64Array, i = 0, j = 0, length = a.length): number {
  let even = 0, odd = 0;
  const end = i + length;
  for (; i + 1 < end; i += 2, j += 2) {
    even += a[i] * b[j];
    odd += a[i + 1] * b[j + 1];
  }
  return even + odd + (i < end ? a[i] * b[j] : 0);
}

export function largestMagnitude(v: Float64Array): number {
  let most = 0;
  for (let i = 0; i < v.length; i++) {
    // The comparison is far quicker than the maximum, which is there to pass a NaN on.
    if (!(Math.abs(v[i]) <= most)) most = Math.max(most, Math.abs(v[i]));
  }
  return most;
}

/** `a − factor·b`. */
export function minus(a: Float64Array, b: Float64Array, factor = 1): Float64Array {
  const out = new Float64Array(a.length);
  for (let i = 0; i < a.length; i++) out[i] = a[i] - factor * b[i];
  return out;
}

/** The inner product of each row with `v`. Four rows at a time share the loads of `v`. */
export function dots(rows: Floats[], v: Float64Array, out?: Float64Array): Float64Array {
  out ??= new Float64Array(rows.length);
  let row = 0;
  for (; row + 4 <= rows.length; row += 4) {
    const a = rows[row], b = rows[row + 1], c = rows[row + 2], d = rows[row + 3];
    let p = 0, q = 0, r = 0, s = 0;
    for (let i = 0; i < v.length; i++) {
      const x = v[i];
      p += a[i] * x, q += b[i] * x, r += c[i] * x, s += d[i] * x;
    }
    out[row] = p, out[row + 1] = q, out[row + 2] = r, out[row + 3] = s;
  }
  for (; row < rows.length; row++) out[row] = dot(rows[row], v);
  return out;
}

/** Adds the rows, each times its factor in `by`, to `out`. Factors of 0 cost nothing. */
export function combine(rows: Floats[], by: Float64Array, out?: Float64Array): Float64Array {
  out ??= new Float64Array(rows[0].length);
  const used: number[] = [];
  for (let row = 0; row < rows.length; row++) if (by[row] !== 0) used.push(row);
  let at = 0;
  for (; at + 4 <= used.length; at += 4) {
    const a = rows[used[at]], b = rows[used[at + 1]];
    const c = rows[used[at + 2]], d = rows[used[at + 3]];
    const p = by[used[at]], q = by[used[at + 1]];
    const r = by[used[at + 2]], s = by[used[at + 3]];
    for (let i = 0; i < out.length; i++) out[i] += (p * a[i] + q * b[i]) + (r * c[i] + s * d[i]);
  }
  for (; at < used.length; at++) addTimes(out, rows[used[at]], by[used[at]]);
  return out;
}

/** Adds `factor·v` to `out`. */
export function addTimes(out: Float64Array, v: Floats, factor: number): void {
  for (let i = 0; i < out.length; i++) out[i] += factor * v[i];
}

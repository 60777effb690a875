// The cubic work of regression: products of many rows, and Cholesky's factor. Each is done by
// assembly/products.ts where WebAssembly SIMD runs, and else by its twin here.
import { kernelsFor } from "../core/kernels.ts";
import { Arena } from "../core/simd/arena.ts";
import { simdKernels } from "../core/simd/mod.ts";
import type { Floats } from "../core/types.ts";
import { type Dense, dot, dots, rowOf, zeros } from "./linear_algebra.ts";

/** Solves a linear system for a right-hand side. */
export type Solve = (b: Float64Array) => Float64Array;
type Exports = Record<"addProducts" | "factor", (...values: number[]) => void>;

/** A tile has this many rows of this many values, so that two tiles stay in cache. */
const HEIGHT = 128;
const LENGTH = 256;
/** Rows that lie a power of two apart would compete for the same lines of the cache. */
const STRIDE = LENGTH + 8;
/** A pivot under this share of its diagonal entry is rounding. */
const LEAST_PIVOT = 1e-13;

const hasSimd = (): boolean => kernelsFor(1) === simdKernels;
const padded = (rows: number): number => 4 * Math.ceil(rows / 4);

/** Copies a stretch of some rows into a tile, and returns its length, made even by a zero. */
function load(rows: Floats[], from: number, tile: Float64Array): number {
  const length = Math.min(LENGTH, rows[0].length - from);
  for (let row = 0; row < rows.length; row++) {
    tile.set(rows[row].subarray(from, from + length), row * STRIDE);
    tile[row * STRIDE + length] = 0;
  }
  return length + length % 2;
}

/** The products of at most HEIGHT rows with as many. They are valid until the next kernel runs. */
function blockOf(a: Float64Array[], b: Floats[]): Dense {
  const rows = padded(a.length);
  const cols = padded(b.length);
  if (!hasSimd()) {
    const block = zeros(rows, cols);
    a.forEach((own, row) => dots(a === b ? b.slice(0, row + 1) : b, own, rowOf(block, row)));
    return block;
  }
  const arena = Arena.open(8 * HEIGHT * (2 * STRIDE + HEIGHT));
  const left = arena.take(Float64Array, rows * STRIDE);
  const right = a === b ? left : arena.take(Float64Array, cols * STRIDE);
  const data = arena.take(Float64Array, rows * cols).fill(0);
  const { addProducts } = arena.run as unknown as Exports;
  for (let from = 0; from < a[0].length; from += LENGTH) {
    const length = load(a, from, left);
    if (a !== b) load(b, from, right);
    addProducts(left.byteOffset, rows, right.byteOffset, cols, 8 * STRIDE, length, data.byteOffset);
  }
  return { data, rows, cols };
}

/** Adds the inner product of each row of `a` with each of `b` to `out`. It costs half if `a` is `b`. */
export function addProducts(a: Float64Array[], b: Floats[], out: Float64Array): void {
  const width = b.length;
  for (let i = 0; i < a.length; i += HEIGHT) {
    const some = a.slice(i, i + HEIGHT);
    for (let j = 0; j < (a === b ? i + 1 : width); j += HEIGHT) {
      const others = a === b && i === j ? some : b.slice(j, j + HEIGHT);
      const { data, cols } = blockOf(some, others);
      for (let row = 0; row < some.length; row++) {
        const count = some === others ? row + 1 : others.length;
        for (let col = 0; col < count; col++) {
          const sum = out[(i + row) * width + j + col] += data[row * cols + col];
          if (a === b) out[(j + col) * width + i + row] = sum;
        }
      }
    }
  }
}

/** The inner products of rows with each other. */
export function gramOf(rows: Float64Array[]): Dense {
  const gram = zeros(rows.length, rows.length);
  addProducts(rows, rows, gram.data);
  return gram;
}

/** Cholesky's factor in place, with inverses on its diagonal. */
function factor({ data, rows, cols }: Dense): void {
  for (let i = 0; i < rows; i++) {
    for (let j = 0; j <= i; j++) {
      const at = i * cols + j;
      const rest = data[at] - dot(data, data, i * cols, j * cols, j);
      if (j < i) data[at] = rest * data[j * cols + j];
      else data[at] = rest > LEAST_PIVOT * data[at] ? 1 / Math.sqrt(rest) : 0;
    }
  }
}

function factorOf(matrix: Dense, ridge: (row: number) => number): Dense {
  const rows = padded(matrix.rows);
  const cols = rows + 2;
  const arena = hasSimd() && rows <= 2 ** 14 ? Arena.open(8 * rows * cols) : undefined;
  const data = arena?.take(Float64Array, rows * cols).fill(0) ?? new Float64Array(rows * cols);
  for (let row = 0; row < matrix.rows; row++) {
    data.set(rowOf(matrix, row), row * cols);
    data[row * cols + row] += ridge(row);
  }
  if (!arena) factor({ data, rows, cols });
  else (arena.run as unknown as Exports).factor(data.byteOffset, rows, 8 * cols, LEAST_PIVOT);
  return { data: arena ? data.slice() : data, rows, cols };
}

/**
 * A solver for a symmetric matrix, with a ridge added to its diagonal. An unknown that the earlier
 * ones determine is set to 0, so a singular system gets one of its solutions.
 */
export function choleskySolver(matrix: Dense, ridge: (row: number) => number = () => 0): Solve {
  const { data, cols } = factorOf(matrix, ridge);
  return (b) => {
    const x = b.slice();
    for (let i = 0; i < x.length; i++) {
      x[i] = (x[i] - dot(data, x, i * cols, 0, i)) * data[i * cols + i];
    }
    for (let i = x.length - 1; i >= 0; i--) {
      const value = x[i] *= data[i * cols + i];
      for (let j = 0; j < i; j++) x[j] -= value * data[i * cols + j];
    }
    return x;
  };
}

// Inner products of many rows, for regression. Their scalar versions are in lib/fit. Rows are
// float64 and `stride` bytes apart, and their number is a multiple of 4.
import { RESULTS } from "../lib/core/constants";
import { entry, get, set } from "./space";

function storeSums(at: usize, first: v128, second: v128): void {
  const even = v128.shuffle<f64>(first, second, 0, 2);
  v128.store(at, f64x2.add(even, v128.shuffle<f64>(first, second, 1, 3)));
}

/**
 * The products of 4 rows with 2, over an even `length`, into RESULTS. Six loads serve eight sums,
 * and all of them stay in registers.
 */
function tile(a: usize, b: usize, stride: usize, length: i32): void {
  let s0 = f64x2.splat(0), s1 = s0, s2 = s0, s3 = s0, s4 = s0, s5 = s0, s6 = s0, s7 = s0;
  const twice = 2 * stride, thrice = 3 * stride;
  for (const end = entry<f64>(a, length); a < end; a += 16, b += 16) {
    const p = v128.load(b), q = v128.load(b + stride);
    let x = v128.load(a);
    s0 = f64x2.add(s0, f64x2.mul(x, p));
    s1 = f64x2.add(s1, f64x2.mul(x, q));
    x = v128.load(a + stride);
    s2 = f64x2.add(s2, f64x2.mul(x, p));
    s3 = f64x2.add(s3, f64x2.mul(x, q));
    x = v128.load(a + twice);
    s4 = f64x2.add(s4, f64x2.mul(x, p));
    s5 = f64x2.add(s5, f64x2.mul(x, q));
    x = v128.load(a + thrice);
    s6 = f64x2.add(s6, f64x2.mul(x, p));
    s7 = f64x2.add(s7, f64x2.mul(x, q));
  }
  storeSums(RESULTS, s0, s1);
  storeSums(RESULTS + 16, s2, s3);
  storeSums(RESULTS + 32, s4, s5);
  storeSums(RESULTS + 48, s6, s7);
}

/** Adds a·bᵀ to `out`, which has `bRows` columns. If a is b, only the lower triangle is certain. */
export function addProducts(
  a: usize,
  aRows: i32,
  b: usize,
  bRows: i32,
  stride: usize,
  length: i32,
  out: usize,
): void {
  for (let i = 0; i < aRows; i += 4) {
    for (let j = 0; j < (a == b ? i + 4 : bRows); j += 2) {
      tile(a + i * stride, b + j * stride, stride, length);
      for (let row = 0; row < 4; row++) {
        const at = entry<f64>(out, (i + row) * bRows + j);
        v128.store(at, f64x2.add(v128.load(at), v128.load(RESULTS + 16 * row)));
      }
    }
  }
}

/**
 * Cholesky's factor, in place of the lower triangle. The diagonal gets its own inverses, and 0 for
 * a pivot that is under `least` times what it began as.
 */
export function factor(matrix: usize, rows: i32, stride: usize, least: f64): void {
  for (let i = 0; i < rows; i += 4) {
    for (let j = 0; j < i + 4; j += 2) {
      const first = matrix + j * stride, second = first + stride;
      tile(matrix + i * stride, first, stride, j);
      for (let row = max(i, j); row < i + 4; row++) {
        const own = matrix + row * stride;
        const x = get<f64>(own, j) - get<f64>(RESULTS, 2 * (row - i));
        if (row == j) {
          set<f64>(own, j, x > least * get<f64>(own, j) ? 1 / sqrt(x) : 0);
          continue;
        }
        set<f64>(own, j, x * get<f64>(first, j));
        const y = get<f64>(own, j + 1) - get<f64>(RESULTS, 2 * (row - i) + 1) -
          get<f64>(own, j) * get<f64>(second, j);
        if (row > j + 1) set<f64>(own, j + 1, y * get<f64>(second, j + 1));
        else set<f64>(own, row, y > least * get<f64>(own, row) ? 1 / sqrt(y) : 0);
      }
    }
  }
}

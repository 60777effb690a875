// The Euclidean lengths of rows, and the sums of squares of columns. All sums are float64.
import { LEAST_SAFE_SQUARE, PLAIN_SUM, SQUARE_RESCALE } from "../lib/core/constants";
import { addFour, loadPair, sumError, total } from "./lanes";

function scaledSquares<T>(at: usize, pair: usize, scale: v128): v128 {
  const values = f64x2.mul(loadPair<T>(at, pair), scale);
  return f64x2.mul(values, values);
}

/** The sum of the squares of a row times `scale`. Long rows are summed in compensated runs. */
function rowSquares<T>(at: usize, cols: i32, scale: f64): f64 {
  const scales = f64x2.splat(scale), zero = f64x2.splat(0);
  const end = at + <usize> cols * sizeof<T>(), whole = at + <usize> (cols & ~7) * sizeof<T>();
  let sum = zero, lost = zero;
  while (at < whole) {
    let a = zero, b = zero, c = zero, d = zero;
    const stop = at + min<usize>(whole - at, <usize> PLAIN_SUM * sizeof<T>());
    for (; at < stop; at += 8 * sizeof<T>()) {
      a = f64x2.add(a, scaledSquares<T>(at, 0, scales));
      b = f64x2.add(b, scaledSquares<T>(at, 1, scales));
      c = f64x2.add(c, scaledSquares<T>(at, 2, scales));
      d = f64x2.add(d, scaledSquares<T>(at, 3, scales));
    }
    const run = addFour<f64>(a, b, c, d), next = f64x2.add(sum, run);
    if (cols > PLAIN_SUM) lost = f64x2.add(lost, sumError(sum, run, next));
    sum = next;
  }
  let squares = total(f64x2.add(sum, lost));
  for (; at < end; at += sizeof<T>()) {
    const value = <f64> load<T>(at) * scale;
    squares += value * value;
  }
  return squares;
}

/** Stores each row's length. A row whose squares vanish or overflow is summed again, scaled. */
function rowLengths<T>(at: usize, rows: i32, cols: i32, lengths: usize): void {
  for (let row = 0; row < rows; row++, at += <usize> cols * sizeof<T>()) {
    const squares = rowSquares<T>(at, cols, 1);
    let length = sqrt(squares);
    if (sizeof<T>() == 8 && !(squares >= LEAST_SAFE_SQUARE && squares < Infinity)) {
      const scale = squares < 1 ? SQUARE_RESCALE : 1 / SQUARE_RESCALE;
      length = sqrt(rowSquares<T>(at, cols, scale)) / scale;
    }
    store<f64>(lengths + (<usize> row << 3), length);
  }
}

export function rowLengths64(at: usize, rows: i32, cols: i32, lengths: usize): void {
  rowLengths<f64>(at, rows, cols, lengths);
}

export function rowLengths32(at: usize, rows: i32, cols: i32, lengths: usize): void {
  rowLengths<f32>(at, rows, cols, lengths);
}

/** Adds the square of value i times `scale` to sum number i modulo `period`. */
function addSquares<T>(at: usize, count: i32, period: i32, sums: usize, scale: f64): void {
  const scales = f64x2.splat(scale);
  for (; count > 0; count -= period) {
    const end = at + <usize> min(count, period) * sizeof<T>();
    let to = sums;
    for (; at + 8 * sizeof<T>() <= end; at += 8 * sizeof<T>(), to += 64) {
      v128.store(to, f64x2.add(v128.load(to), scaledSquares<T>(at, 0, scales)));
      v128.store(to, f64x2.add(v128.load(to, 16), scaledSquares<T>(at, 1, scales)), 16);
      v128.store(to, f64x2.add(v128.load(to, 32), scaledSquares<T>(at, 2, scales)), 32);
      v128.store(to, f64x2.add(v128.load(to, 48), scaledSquares<T>(at, 3, scales)), 48);
    }
    for (; at < end; at += sizeof<T>(), to += 8) {
      const value = <f64> load<T>(at) * scale;
      store<f64>(to, load<f64>(to) + value * value);
    }
  }
}

export function addSquares64(at: usize, count: i32, period: i32, sums: usize, scale: f64): void {
  addSquares<f64>(at, count, period, sums, scale);
}

export function addSquares32(at: usize, count: i32, period: i32, sums: usize, scale: f64): void {
  addSquares<f32>(at, count, period, sums, scale);
}

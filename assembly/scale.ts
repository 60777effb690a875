// Multiplies values, in place, by float64 factors from 0 to 1. A float32 product is rounded toward
// zero, so that a stored result stays in its ball. Adding 0 turns -0 into 0.
import { back, firsts, front } from "./lanes";

/** All ones in each lane where rounding to float32 has raised a product's magnitude. */
function roundedUp(nearest: v128, exact: v128): v128 {
  return f64x2.gt(f64x2.abs(f64x2.promote_low_f32x4(nearest)), f64x2.abs(exact));
}

/** A vector of type T times factors: `low` for its first two lanes, and `high` for any others. */
function times<T>(values: v128, low: v128, high: v128): v128 {
  const zero = f64x2.splat(0), first = f64x2.mul(front<T>(values), low);
  if (sizeof<T>() == 8) return f64x2.add(first, zero);
  const second = f64x2.mul(back(values), high);
  const a = f32x4.demote_f64x2_zero(first), b = f32x4.demote_f64x2_zero(second);
  // Adding -1 to a float's bits gives the next float toward zero.
  const steps = i32x4.shuffle(roundedUp(a, first), roundedUp(b, second), 0, 2, 4, 6);
  return f32x4.add(i32x4.add(firsts(a, b), steps), zero);
}

function scaleVector<T>(at: usize, low: v128, high: v128): void {
  v128.store(at, times<T>(v128.load(at), low, high));
}

function scaleValue<T>(at: usize, factor: v128): void {
  v128.store_lane<T>(at, times<T>(v128.load_splat<T>(at), factor, factor), 0);
}

function scaleRows<T>(at: usize, rows: i32, cols: i32, factors: usize): void {
  for (let row = 0; row < rows; row++) {
    const factor = v128.load64_splat(factors + (<usize> row << 3));
    const end = at + <usize> cols * sizeof<T>();
    for (; at + 32 <= end; at += 32) {
      scaleVector<T>(at, factor, factor);
      scaleVector<T>(at + 16, factor, factor);
    }
    for (; at < end; at += sizeof<T>()) scaleValue<T>(at, factor);
  }
}

export function scaleRows64(at: usize, rows: i32, cols: i32, factors: usize): void {
  scaleRows<f64>(at, rows, cols, factors);
}

export function scaleRows32(at: usize, rows: i32, cols: i32, factors: usize): void {
  scaleRows<f32>(at, rows, cols, factors);
}

/** Multiplies value i by factor number i modulo `period`. */
function scaleEach<T>(at: usize, count: i32, period: i32, factors: usize): void {
  const factorBytes: usize = 128 / sizeof<T>();
  for (; count > 0; count -= period) {
    const end = at + <usize> min(count, period) * sizeof<T>();
    let from = factors;
    for (; at + 32 <= end; at += 32, from += 2 * factorBytes) {
      scaleVector<T>(at, v128.load(from), v128.load(from, 16));
      scaleVector<T>(at + 16, v128.load(from + factorBytes), v128.load(from + factorBytes, 16));
    }
    for (; at < end; at += sizeof<T>(), from += 8) scaleValue<T>(at, v128.load64_splat(from));
  }
}

export function scaleEach64(at: usize, count: i32, period: i32, factors: usize): void {
  scaleEach<f64>(at, count, period, factors);
}

export function scaleEach32(at: usize, count: i32, period: i32, factors: usize): void {
  scaleEach<f32>(at, count, period, factors);
}

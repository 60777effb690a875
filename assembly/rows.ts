// Passes over one row. Each takes 8 values a turn into separate sums, so that no addition waits
// for the one before it, and none branches on a value.
import { BAND, CAPS, INPUT, RESULT, ROW } from "../lib/core/simd/layout";

function total(a: v128, b: v128): f64 {
  const sum = f64x2.add(a, b);
  return f64x2.extract_lane(sum, 0) + f64x2.extract_lane(sum, 1);
}

/** A true comparison is -1 in its lane, so a sum of comparisons is minus their count. */
function tally(comparisons: v128): i32 {
  return -(i32x4.extract_lane(comparisons, 0) + i32x4.extract_lane(comparisons, 2));
}

function loadMagnitudes<T>(at: usize): v128 {
  if (sizeof<T>() == 8) return f64x2.abs(v128.load(at, INPUT));
  return f64x2.abs(f64x2.promote_low_f32x4(v128.load64_zero(at, INPUT)));
}

function measure<T>(start: i32, length: i32): void {
  const zero = f64x2.splat(0);
  let sumA = zero, sumB = zero, maxA = zero, maxB = zero;
  let from = <usize> start * sizeof<T>();
  let to: usize = 0;
  for (const end = <usize> (length & ~7) << 3; to < end; to += 64, from += 8 * sizeof<T>()) {
    const a = loadMagnitudes<T>(from), b = loadMagnitudes<T>(from + 2 * sizeof<T>());
    const c = loadMagnitudes<T>(from + 4 * sizeof<T>());
    const d = loadMagnitudes<T>(from + 6 * sizeof<T>());
    v128.store(to, a, ROW);
    v128.store(to, b, ROW + 16);
    v128.store(to, c, ROW + 32);
    v128.store(to, d, ROW + 48);
    sumA = f64x2.add(sumA, f64x2.add(a, b));
    sumB = f64x2.add(sumB, f64x2.add(c, d));
    maxA = f64x2.pmax(maxA, f64x2.pmax(a, b));
    maxB = f64x2.pmax(maxB, f64x2.pmax(c, d));
  }
  let sum = total(sumA, sumB);
  maxA = f64x2.pmax(maxA, maxB);
  if (length & 7) {
    for (let pad: usize = 0; pad < 64; pad += 16) v128.store(to + pad, zero, ROW);
    for (const end = <usize> length << 3; to < end; to += 8, from += sizeof<T>()) {
      const magnitude = abs(<f64> load<T>(from, INPUT));
      store<f64>(to, magnitude, ROW);
      sum += magnitude;
      maxA = f64x2.pmax(maxA, f64x2.splat(magnitude));
    }
  }
  store<f64>(RESULT, sum);
  v128.store64_lane(RESULT + 8, f64x2.pmax(maxA, i64x2.shuffle(maxA, maxA, 1, 0)), 0);
}

export function measure64(start: i32, length: i32): void {
  measure<f64>(start, length);
}

export function measure32(start: i32, length: i32): void {
  measure<f32>(start, length);
}

function over(values: v128, level: v128): v128 {
  return f64x2.sub(f64x2.pmax(values, level), level);
}

function countOver(a: v128, b: v128, c: v128, d: v128, level: v128): v128 {
  return i32x4.add(
    i32x4.add(f64x2.gt(a, level), f64x2.gt(b, level)),
    i32x4.add(f64x2.gt(c, level), f64x2.gt(d, level)),
  );
}

export function excess(length: i32, level: f64): i32 {
  const bar = f64x2.splat(level);
  let sumA = f64x2.splat(0), sumB = sumA, count = sumA;
  for (let at: usize = 0, end = <usize> length << 3; at < end; at += 64) {
    const a = v128.load(at, ROW), b = v128.load(at, ROW + 16);
    const c = v128.load(at, ROW + 32), d = v128.load(at, ROW + 48);
    sumA = f64x2.add(sumA, f64x2.add(over(a, bar), over(b, bar)));
    sumB = f64x2.add(sumB, f64x2.add(over(c, bar), over(d, bar)));
    count = i32x4.add(count, countOver(a, b, c, d, bar));
  }
  store<f64>(RESULT, total(sumA, sumB));
  return tally(count);
}

export function split(length: i32, low: f64, high: f64): i32 {
  const bottom = f64x2.splat(low), top = f64x2.splat(high);
  let sumA = f64x2.splat(0), sumB = sumA, count = sumA;
  let kept: usize = 0;
  for (let at: usize = 0, end = <usize> length << 3; at < end; at += 64) {
    const a = v128.load(at, ROW), b = v128.load(at, ROW + 16);
    const c = v128.load(at, ROW + 32), d = v128.load(at, ROW + 48);
    sumA = f64x2.add(sumA, f64x2.add(over(a, top), over(b, top)));
    sumB = f64x2.add(sumB, f64x2.add(over(c, top), over(d, top)));
    const above = countOver(a, b, c, d, top);
    count = i32x4.add(count, above);
    // The one branch: windows are narrow, so few turns have a value inside.
    if (v128.any_true(v128.xor(above, countOver(a, b, c, d, bottom)))) {
      for (let i = at; i < at + 64; i += 8) {
        const magnitude = load<f64>(i, ROW);
        store<f64>(kept, magnitude, BAND);
        kept += <usize> (i32(magnitude > low) & i32(magnitude <= high)) << 3;
      }
    }
  }
  store<f64>(RESULT, total(sumA, sumB));
  store<f64>(RESULT + 8, <f64> (kept >> 3));
  return tally(count);
}

function clamp<T>(values: v128, low: v128, high: v128): v128 {
  return v128.pmin<T>(v128.pmax<T>(values, low), high);
}

function clip<T>(rows: i32, cols: i32): void {
  let at: usize = 0;
  for (let row = 0; row < rows; row++) {
    const cap = <T> load<f64>(<usize> row << 3, CAPS);
    const high = v128.splat<T>(cap), low = v128.splat<T>(<T> 0 - cap);
    const end = at + <usize> cols * sizeof<T>();
    for (; at + 32 <= end; at += 32) {
      v128.store(at, clamp<T>(v128.load(at, INPUT), low, high), INPUT);
      v128.store(at, clamp<T>(v128.load(at, INPUT + 16), low, high), INPUT + 16);
    }
    for (; at < end; at += sizeof<T>()) {
      v128.store_lane<T>(at, clamp<T>(v128.load_splat<T>(at, INPUT), low, high), 0, INPUT);
    }
  }
}

export function clip64(rows: i32, cols: i32): void {
  clip<f64>(rows, cols);
}

export function clip32(rows: i32, cols: i32): void {
  clip<f32>(rows, cols);
}

// Spreads magnitudes over bins, in order, and about evenly whatever their distribution.
//
// A bin is a range of the bit pattern of the magnitude plus a constant, the knee. That pattern
// grows linearly with magnitudes below the knee, and with their logarithm above it, in long tails.
import { highest, larger, loadPair, lowest, total } from "./lanes";
import { entry, fill, get, set } from "./space";

/** Set by `scan`: the extreme magnitudes, and a knee that suits them. */
export let least: f64 = 0, largest: f64 = 0, bestKnee: f64 = 0;
/** Set by `scan`: about how many values are not 0. */
export let nonZeros: i32 = 0;

/** Finds the statistics above for `count` values. Returns false if a value is not finite. */
export function scan<T>(from: usize, count: i32): bool {
  const zero = f64x2.splat(0), end = from + <usize> count * sizeof<T>();
  let low = f64x2.splat(Infinity), high = zero, sum = zero, patterns = zero, zeros = zero;
  for (; from + 4 * sizeof<T>() <= end; from += 4 * sizeof<T>()) {
    const a = f64x2.abs(loadPair<T>(from, 0)), b = f64x2.abs(loadPair<T>(from, 1));
    low = f64x2.pmin(low, f64x2.pmin(a, b));
    high = f64x2.pmax(high, f64x2.pmax(a, b));
    sum = f64x2.add(sum, f64x2.add(a, b));
    patterns = i64x2.add(patterns, i64x2.shr_u(i64x2.add(a, b), 32));
    zeros = i64x2.sub(zeros, i64x2.add(f64x2.eq(a, zero), f64x2.eq(b, zero)));
  }
  for (; from < end; from += sizeof<T>()) {
    const a = f64x2.splat(magnitudeAt<T>(from));
    low = f64x2.pmin(low, a);
    high = f64x2.pmax(high, a);
    sum = f64x2.add(sum, a);
  }
  least = lowest(low);
  largest = highest(high);
  nonZeros = (count & ~3) - <i32> both(zeros);
  // The mean pattern is close to the geometric mean, which outliers hardly move.
  bestKnee = larger(0, reinterpret<f64>(both(patterns) / max(1, nonZeros) << 32) - least);
  return total(sum) >= 0 && largest < Infinity;
}

function both(lanes: v128): u64 {
  return i64x2.extract_lane(lanes, 0) + i64x2.extract_lane(lanes, 1);
}

export function magnitudeAt<T>(at: usize): f64 {
  return abs(<f64> load<T>(at));
}

export function patternOf(magnitude: f64, knee: f64): u64 {
  return reinterpret<u64>(magnitude + knee);
}

/** The least shift that puts the magnitudes last scanned into at most `bins` bins. */
export function shiftFor(bins: i32, knee: f64): i32 {
  return 64 - <i32> clz((patternOf(largest, knee) - patternOf(least, knee)) / <u64> bins);
}

/** Like `binOf` for two magnitudes, whose bins are the int32 lanes 0 and 2. */
export function twoBins(magnitudes: v128, knee: f64, top: u64, shift: i32): v128 {
  const patterns = f64x2.add(magnitudes, f64x2.splat(knee));
  return i64x2.shr_u(i64x2.sub(i64x2.splat(top), patterns), shift);
}

/** The bin of a magnitude. `top` is the pattern of the largest one, which is in bin 0. */
export function binOf(magnitude: f64, knee: f64, top: u64, shift: i32): i32 {
  return <i32> ((top - patternOf(magnitude, knee)) >> shift);
}

/** Adds 1 to an entry of a table, and returns what it was. */
export function increment(table: usize, index: i32): i32 {
  const before = get<i32>(table, index);
  set<i32>(table, index, before + 1);
  return before;
}

/** Counts the values last scanned in each bin, and returns the address of the table's end. */
export function countBins<T>(from: usize, count: i32, table: usize, knee: f64, shift: i32): usize {
  const top = patternOf(largest, knee), end = entry<T>(from, count);
  const tableEnd = entry<i32>(table, binOf(least, knee, top, shift) + 1);
  fill(table, tableEnd, i32x4.splat(0));
  for (; from + sizeof<T>() < end; from += 2 * sizeof<T>()) {
    const bins = twoBins(f64x2.abs(loadPair<T>(from, 0)), knee, top, shift);
    increment(table, i32x4.extract_lane(bins, 0));
    increment(table, i32x4.extract_lane(bins, 2));
  }
  if (from < end) increment(table, binOf(magnitudeAt<T>(from), knee, top, shift));
  return tableEnd;
}

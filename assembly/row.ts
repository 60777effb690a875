// Passes over one row's magnitudes, which lie in `row..end`, padded with zeros to a multiple of 8.
// Each takes 8 values a turn and does not branch on them. Second results are left in the globals.
import { PLAIN_SUM } from "../lib/core/constants";
import { highest, loadPair, lowest, tally, total } from "./lanes";

const RUN: usize = 8 * PLAIN_SUM;

export let largest: f64 = 0;
/** How many magnitudes were above the level last asked about. */
export let count: i32 = 0;
/** The nearest magnitudes on each side of that level. */
export let above: f64 = 0, below: f64 = 0;
/** How many magnitudes were listed as inside the window. */
export let kept: i32 = 0;

/** Stores the magnitudes of `cols` values as the row. Returns their sum, and sets `largest`. */
export function open<T>(from: usize, cols: i32, row: usize): f64 {
  const zero = f64x2.splat(0), whole = row + (<usize> (cols & ~7) << 3);
  let sum = zero, top = zero, at = row;
  while (at < whole) {
    let run = zero;
    for (const stop = min(whole, at + RUN); at < stop; at += 64, from += 8 * sizeof<T>()) {
      const a = f64x2.abs(loadPair<T>(from, 0)), b = f64x2.abs(loadPair<T>(from, 1));
      const c = f64x2.abs(loadPair<T>(from, 2)), d = f64x2.abs(loadPair<T>(from, 3));
      v128.store(at, a);
      v128.store(at, b, 16);
      v128.store(at, c, 32);
      v128.store(at, d, 48);
      run = f64x2.add(run, addFour(a, b, c, d));
      top = f64x2.pmax(top, f64x2.pmax(f64x2.pmax(a, b), f64x2.pmax(c, d)));
    }
    sum = f64x2.add(sum, run);
  }
  let rest: f64 = 0;
  for (const end = row + (<usize> cols << 3); at < end; at += 8, from += sizeof<T>()) {
    const magnitude = abs(<f64> load<T>(from));
    store<f64>(at, magnitude);
    rest += magnitude;
    top = f64x2.pmax(top, f64x2.splat(magnitude));
  }
  largest = highest(top);
  return total(sum) + rest;
}

function addFour(a: v128, b: v128, c: v128, d: v128): v128 {
  return f64x2.add(f64x2.add(a, b), f64x2.add(c, d));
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

/** By how much the magnitudes exceed `level` ≥ 0 in all. Sets `count`. */
export function excessOver(at: usize, end: usize, level: f64): f64 {
  const bar = f64x2.splat(level), zero = f64x2.splat(0);
  let sum = zero, counts = zero;
  do {
    let run = zero;
    const stop = min(end, at + RUN);
    do {
      const a = v128.load(at), b = v128.load(at, 16), c = v128.load(at, 32), d = v128.load(at, 48);
      run = f64x2.add(run, addFour(over(a, bar), over(b, bar), over(c, bar), over(d, bar)));
      counts = i32x4.add(counts, countOver(a, b, c, d, bar));
    } while ((at += 64) < stop);
    sum = f64x2.add(sum, run);
  } while (at < end);
  count = tally(counts);
  return total(sum);
}

/** Like `excessOver`, and also sets `above` and `below`. */
export function excessAndGap(at: usize, end: usize, level: f64): f64 {
  const bar = f64x2.splat(level), zero = f64x2.splat(0), length = <i32> ((end - at) >> 3);
  let sum = zero, counts = zero, up = f64x2.splat(Infinity), down = zero;
  do {
    let run = zero;
    const stop = min(end, at + RUN);
    do {
      const a = v128.load(at), b = v128.load(at, 16);
      const underA = f64x2.le(a, bar), underB = f64x2.le(b, bar);
      run = f64x2.add(run, f64x2.add(over(a, bar), over(b, bar)));
      counts = i32x4.add(counts, i32x4.add(underA, underB));
      // All bits set is a NaN, which pmin passes over when it is the second operand.
      up = f64x2.pmin(f64x2.pmin(up, v128.or(a, underA)), v128.or(b, underB));
      down = f64x2.pmax(down, f64x2.pmax(v128.and(a, underA), v128.and(b, underB)));
    } while ((at += 32) < stop);
    sum = f64x2.add(sum, run);
  } while (at < end);
  above = lowest(up);
  below = highest(down);
  count = length - tally(counts);
  return total(sum);
}

/** Like `excessOver` at `high`, and lists up to `room` + 8 magnitudes in (low, high] at `band`. */
export function excessAndBand(
  at: usize,
  end: usize,
  low: f64,
  high: f64,
  band: usize,
  room: i32,
): f64 {
  const bottom = f64x2.splat(low), bar = f64x2.splat(high), zero = f64x2.splat(0);
  let sum = zero, counts = zero, listed = 0;
  do {
    let run = zero;
    const stop = min(end, at + RUN);
    do {
      const a = v128.load(at), b = v128.load(at, 16), c = v128.load(at, 32), d = v128.load(at, 48);
      const clipped = countOver(a, b, c, d, bar);
      run = f64x2.add(run, addFour(over(a, bar), over(b, bar), over(c, bar), over(d, bar)));
      counts = i32x4.add(counts, clipped);
      // The one branch: windows are narrow, so few turns have a value inside.
      if (v128.any_true(v128.xor(clipped, countOver(a, b, c, d, bottom)))) {
        for (let i = at; i < at + 64; i += 8) {
          const magnitude = load<f64>(i);
          store<f64>(band + (<usize> listed << 3), magnitude);
          listed += i32(magnitude > low) & i32(magnitude <= high);
        }
        if (listed > room) at = end;
      }
    } while ((at += 64) < stop);
    sum = f64x2.add(sum, run);
  } while (at < end);
  count = tally(counts);
  kept = listed;
  return total(sum);
}

// Passes over one row's magnitudes, which lie in `at..end` in the row's own type T, padded with
// zeros to a multiple of 64 bytes. Each loop takes 64 bytes at a time, with no branch on them.
// Float32 is compared in four lanes and summed in float64. Further results are left in the globals.
import { PLAIN_SUM } from "../lib/core/constants";
import { addBacks, addFour, addFronts, highestOf, lowestOf, maxOfFour } from "./lanes";
import { countTrue, total, totalOf } from "./lanes";

const RUN: usize = 8 * PLAIN_SUM;

export let largest: f64 = 0;
/** How many magnitudes were above the level last asked about. */
export let count: i32 = 0;
/** The nearest magnitudes on each side of that level. */
export let above: f64 = 0, below: f64 = 0;
/** How many magnitudes were listed as inside the window. */
export let kept: i32 = 0;

function sumOfFour<T>(a: v128, b: v128, c: v128, d: v128): v128 {
  const fronts = addFronts<T>(a, b, c, d);
  return sizeof<T>() == 8 ? fronts : f64x2.add(fronts, addBacks(a, b, c, d));
}

/** Copies the magnitudes of `bytes` of values to `at`. Returns their sum, and sets `largest`. */
export function loadMagnitudes<T>(from: usize, bytes: usize, at: usize): f64 {
  const zero = f64x2.splat(0), whole = at + (bytes & ~63);
  let sum = zero, top = zero;
  while (at < whole) {
    let run = zero;
    const stop = min(whole, at + RUN);
    do {
      const a = v128.abs<T>(v128.load(from)), b = v128.abs<T>(v128.load(from, 16));
      const c = v128.abs<T>(v128.load(from, 32)), d = v128.abs<T>(v128.load(from, 48));
      v128.store(at, a);
      v128.store(at, b, 16);
      v128.store(at, c, 32);
      v128.store(at, d, 48);
      run = f64x2.add(run, sumOfFour<T>(a, b, c, d));
      top = v128.pmax<T>(top, maxOfFour<T>(a, b, c, d));
      from += 64;
    } while ((at += 64) < stop);
    sum = f64x2.add(sum, run);
  }
  if (bytes & 63) {
    const rest = i32x4.splat(<i32> bytes & 63);
    const a = leading<T>(from, 0, rest), b = leading<T>(from, 16, rest);
    const c = leading<T>(from, 32, rest), d = leading<T>(from, 48, rest);
    v128.store(at, a);
    v128.store(at, b, 16);
    v128.store(at, c, 32);
    v128.store(at, d, 48);
    sum = f64x2.add(sum, sumOfFour<T>(a, b, c, d));
    top = v128.pmax<T>(top, maxOfFour<T>(a, b, c, d));
  }
  largest = highestOf<T>(top);
  return total(sum);
}

/** A vector of magnitudes, with zeros for those that are `rest` bytes or more past `from`. */
function leading<T>(from: usize, offset: i32, rest: v128): v128 {
  const places = i32x4.add(i32x4(0, 4, 8, 12), i32x4.splat(offset));
  return v128.and(v128.abs<T>(v128.load(from + offset)), i32x4.lt_s(places, rest));
}

/** About how much the magnitudes exceed `level` ≥ 0 in all, summed in type T. Sets `count`. */
export function roughExcess<T>(at: usize, end: usize, level: T): f64 {
  const limit = v128.splat<T>(level);
  let sum = f64x2.splat(0), counts = sum;
  do {
    const a = v128.load(at), b = v128.load(at, 16), c = v128.load(at, 32), d = v128.load(at, 48);
    const overA = v128.gt<T>(a, limit), overB = v128.gt<T>(b, limit);
    const overC = v128.gt<T>(c, limit), overD = v128.gt<T>(d, limit);
    counts = i32x4.add(counts, addFour<i32>(overA, overB, overC, overD));
    const ab = v128.add<T>(v128.and(a, overA), v128.and(b, overB));
    sum = v128.add<T>(sum, v128.add<T>(ab, v128.add<T>(v128.and(c, overC), v128.and(d, overD))));
  } while ((at += 64) < end);
  const found = countTrue<T>(counts);
  count = found;
  return totalOf<T>(sum) - <f64> found * <f64> level;
}

/**
 * One term of an exact excess. Float64 subtracts the level from each magnitude, since their sum
 * would lose the digits that tell near ties apart. Float32 has digits to spare, and does it last.
 */
function term<T>(values: v128, limit: v128): v128 {
  return sizeof<T>() == 8 ? f64x2.sub(values, limit) : values;
}

function excessOf<T>(sum: v128, level: T): f64 {
  return sizeof<T>() == 8 ? total(sum) : total(sum) - <f64> count * <f64> level;
}

/** By how much the magnitudes exceed `level` ≥ 0 in all. Sets `count`, `above` and `below`. */
export function excessAndGap<T>(at: usize, end: usize, level: T): f64 {
  const limit = v128.splat<T>(level),
    zero = f64x2.splat(0),
    length = <i32> ((end - at) / sizeof<T>());
  let sum = zero, counts = zero, up = v128.splat<T>(<T> Infinity), down = zero;
  do {
    let run = zero;
    const stop = min(end, at + RUN);
    do {
      const a = v128.load(at), b = v128.load(at, 16), c = v128.load(at, 32), d = v128.load(at, 48);
      const underA = v128.le<T>(a, limit), underB = v128.le<T>(b, limit);
      const underC = v128.le<T>(c, limit), underD = v128.le<T>(d, limit);
      counts = i32x4.add(counts, addFour<i32>(underA, underB, underC, underD));
      // All bits set is a NaN, which pmin passes over when it is the second operand.
      up = v128.pmin<T>(v128.pmin<T>(up, v128.or(a, underA)), v128.or(b, underB));
      up = v128.pmin<T>(v128.pmin<T>(up, v128.or(c, underC)), v128.or(d, underD));
      // deno-fmt-ignore
      down = v128.pmax<T>(down, maxOfFour<T>(v128.and(a, underA), v128.and(b, underB),
        v128.and(c, underC), v128.and(d, underD)));
      // deno-fmt-ignore
      run = f64x2.add(run, sumOfFour<T>(
        v128.andnot(term<T>(a, limit), underA), v128.andnot(term<T>(b, limit), underB),
        v128.andnot(term<T>(c, limit), underC), v128.andnot(term<T>(d, limit), underD)));
    } while ((at += 64) < stop);
    sum = f64x2.add(sum, run);
  } while (at < end);
  above = lowestOf<T>(up);
  below = highestOf<T>(down);
  count = length - countTrue<T>(counts);
  return excessOf<T>(sum, level);
}

/** A bit for each lane that is in (low, high]. */
function between<T>(values: v128, low: v128, high: v128): i32 {
  const inside = v128.xor(v128.gt<T>(values, low), v128.gt<T>(values, high));
  return sizeof<T>() == 8 ? i64x2.bitmask(inside) : i32x4.bitmask(inside);
}

/**
 * The excess over `high`, which sets `count`. Lists the magnitudes in (low, high] at `band` as
 * float64, but gives up once they are more than `room`, by up to 16.
 */
export function excessAndBand<T>(
  at: usize,
  end: usize,
  low: T,
  high: T,
  band: usize,
  room: i32,
): f64 {
  const bottom = v128.splat<T>(low), limit = v128.splat<T>(high), zero = f64x2.splat(0);
  const lanes = <i32> (16 / sizeof<T>());
  let sum = zero, counts = zero, listed = 0;
  do {
    let run = zero;
    const stop = min(end, at + RUN);
    do {
      const a = v128.load(at), b = v128.load(at, 16), c = v128.load(at, 32), d = v128.load(at, 48);
      const overA = v128.gt<T>(a, limit), overB = v128.gt<T>(b, limit);
      const overC = v128.gt<T>(c, limit), overD = v128.gt<T>(d, limit);
      const clipped = addFour<i32>(overA, overB, overC, overD);
      counts = i32x4.add(counts, clipped);
      // deno-fmt-ignore
      run = f64x2.add(run, sumOfFour<T>(
        v128.and(term<T>(a, limit), overA), v128.and(term<T>(b, limit), overB),
        v128.and(term<T>(c, limit), overC), v128.and(term<T>(d, limit), overD)));
      // deno-fmt-ignore
      const reached = addFour<i32>(v128.gt<T>(a, bottom), v128.gt<T>(b, bottom),
        v128.gt<T>(c, bottom), v128.gt<T>(d, bottom));
      // This branch is seldom taken: windows are narrow, so few vectors have a value inside.
      if (v128.any_true(v128.xor(clipped, reached))) {
        let inside = between<T>(a, bottom, limit) | between<T>(b, bottom, limit) << lanes;
        inside |= (between<T>(c, bottom, limit) | between<T>(d, bottom, limit) << lanes) <<
          2 * lanes;
        for (; inside; inside &= inside - 1) {
          const magnitude = load<T>(at + <usize> ctz(inside) * sizeof<T>());
          store<f64>(band + (<usize> listed << 3), <f64> magnitude);
          listed++;
        }
        if (listed > room) at = end;
      }
    } while ((at += 64) < stop);
    sum = f64x2.add(sum, run);
  } while (at < end);
  count = countTrue<T>(counts);
  kept = listed;
  return excessOf<T>(sum, high);
}

// Turns the final blocks into the row's values: each is clipped to its block's level.
import { PLAIN_SUM } from "../lib/core/constants";
import { pad, twoMasses, twoSizes } from "./blocks";
import { distribute, distributed } from "./buckets";
import { clamp, firsts, loadPair, seconds, total } from "./lanes";
import { entry, fill, get, places, set, sorted, spare, sparePlaces } from "./space";

/** Marks the place of each block's last value, so that writing need not branch on block sizes. */
const ENDS_BLOCK: u32 = 1 << 31;

/** How many levels there are, of the row's type, at `spare`. */
let levelCount = 0;
/** Whether blocks without weight follow the levels. Their values are clipped to the last level. */
let weightless = false;

/** Stores two levels, rounded down to type T, and returns what it stored. */
function storeLevels<T>(at: usize, levels: v128): v128 {
  if (sizeof<T>() == 8) {
    v128.store(at, levels);
    return levels;
  }
  const nearest = f32x4.demote_f64x2_zero(levels);
  const raised = f64x2.gt(f64x2.promote_low_f32x4(nearest), levels);
  const stored = i32x4.add(nearest, i32x4.shuffle(raised, raised, 0, 2, 0, 2));
  v128.store64_lane(at, stored, 0);
  return f64x2.promote_low_f32x4(stored);
}

/** Replaces the blocks by their levels, in falling order despite rounding. Returns their norm. */
export function finishLevels<T>(end: i32, base: f64, step: f64): f64 {
  const zero = f64x2.splat(0), blocks = spare;
  levelCount = end;
  while (load<f64>(entry<v128>(blocks, levelCount - 1), 8) == 0) levelCount--;
  weightless = levelCount < end;
  pad(levelCount);
  let norms = zero, ceiling = f64x2.splat(Infinity), to = blocks, placeAt = places - 4;
  for (let at = blocks, sizes = sparePlaces, last = entry<v128>(at, levelCount); at < last;) {
    let run = zero;
    for (const stop = min(last, at + 16 * <usize> PLAIN_SUM); at < stop; at += 32, sizes += 8) {
      const a = v128.load(at), b = v128.load(at + 16), weights = seconds(a, b);
      const masses = f64x2.sub(twoMasses(a, b, base), f64x2.mul(f64x2.splat(step), weights));
      const exact = f64x2.pmax(zero, f64x2.div(masses, twoSizes(sizes)));
      const levels = f64x2.pmin(ceiling, f64x2.pmin(exact, firsts(exact, exact)));
      ceiling = seconds(levels, levels);
      run = f64x2.add(run, f64x2.mul(storeLevels<T>(to, levels), weights));
      to += 2 * sizeof<T>();
      const two = load<u64>(sizes);
      mark(placeAt += <usize> two << 2);
      mark(placeAt += <usize> (two >> 32) << 2);
    }
    norms = f64x2.add(norms, run);
  }
  return total(norms);
}

function mark(at: usize): void {
  store<u32>(at, load<u32>(at) | ENDS_BLOCK);
}

export function scaleLevels<T>(factor: f64): void {
  for (let at = spare; at < entry<T>(spare, levelCount); at += 2 * sizeof<T>()) {
    storeLevels<T>(at, f64x2.mul(loadPair<T>(at, 0), f64x2.splat(factor)));
  }
}

/** Gives each place its level, in `sorted`, and then clips the row to them. */
export function writeLevels<T>(row: usize, cols: i32): void {
  let limits = sorted;
  const last = entry<T>(spare, levelCount), size = <usize> cols * sizeof<T>();
  const rest = weightless ? v128.load_splat<T>(last - sizeof<T>()) : f64x2.splat(0);
  fill(limits, limits + size, rest);
  for (let level = spare, at = places; level < last; at += 4) {
    const place = load<u32>(at);
    set<T>(limits, place, load<T>(level)); // the mark overflows out of the address
    level += <usize> (place >> 31) * sizeof<T>();
  }
  if (distributed) {
    const newPlaces = distribute<T>(row, cols), byColumn = spare;
    for (let col = 0; col < cols; col++) {
      set<T>(byColumn, col, get<T>(limits, get<i32>(newPlaces, col)));
    }
    limits = byColumn;
  }
  const end = row + size;
  for (; row + 16 <= end; row += 16, limits += 16) {
    v128.store(row, clipped<T>(v128.load(row), v128.load(limits)));
  }
  for (; row < end; row += sizeof<T>(), limits += sizeof<T>()) {
    v128.store_lane<T>(row, clipped<T>(v128.load_splat<T>(row), v128.load_splat<T>(limits)), 0);
  }
}

function clipped<T>(values: v128, limits: v128): v128 {
  const zero = f64x2.splat(0);
  return v128.add<T>(clamp<T>(values, v128.sub<T>(zero, limits), limits), zero); // never -0
}

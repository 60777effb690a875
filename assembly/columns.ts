// The SIMD version of lib/core/scalar/columns.ts. Each lane is a column, and goes down a block of
// rows with its sums in registers. A tile's rows are `stride` bytes apart, and rows of zeros pad it
// to a multiple of 4. Lanes past the last column read the next row, and fill unused fields.
import { BLOCK, HIGH_COUNT, HIGH_LEVEL, LARGEST, LOW_COUNT } from "../lib/core/constants";
import { LOW_LEVEL, TOTAL } from "../lib/core/constants";
import { addBacks, addFronts, back, firsts, front, maxOfFour, seconds, sumError } from "./lanes";

/** Where the columns' fields are, and the bytes from one field of a column to the next. */
let fields: usize = 0, plane: usize = 0;

export function bindFields(at: usize, apart: usize): void {
  fields = at;
  plane = apart;
}

function addToSums(at: usize, terms: v128): void {
  const before = v128.load(at), sums = f64x2.add(before, terms);
  v128.store(at, sums);
  addTo(at + plane, sumError(before, terms, sums));
}

function addTo(at: usize, terms: v128): void {
  v128.store(at, f64x2.add(v128.load(at), terms));
}

function raise(at: usize, values: v128): void {
  v128.store(at, f64x2.pmax(v128.load(at), values));
}

function magnitudes<T>(at: usize): v128 {
  return v128.abs<T>(v128.load(at));
}

function measure<T>(tile: usize, rows: i32, cols: i32, stride: usize): void {
  const zero = f64x2.splat(0), lanes = <i32> (16 / sizeof<T>());
  for (; rows > 0; rows -= BLOCK, tile += BLOCK * stride) {
    for (let col = 0; col < cols; col += lanes) {
      let at = tile + <usize> col * sizeof<T>(), top = zero, fronts = zero, backs = zero;
      const end = at + <usize> min(rows, BLOCK) * stride, own = fields + 8 * <usize> col;
      do {
        const a = magnitudes<T>(at), b = magnitudes<T>(at += stride);
        const c = magnitudes<T>(at += stride), d = magnitudes<T>(at += stride);
        top = v128.pmax<T>(top, maxOfFour<T>(a, b, c, d));
        fronts = f64x2.add(fronts, addFronts<T>(a, b, c, d));
        if (sizeof<T>() == 4) backs = f64x2.add(backs, addBacks(a, b, c, d));
      } while ((at += stride) < end);
      raise(own + LARGEST * plane, front<T>(top));
      addToSums(own + TOTAL * plane, fronts);
      if (sizeof<T>() == 8) continue;
      raise(own + LARGEST * plane + 16, back(top));
      addToSums(own + TOTAL * plane + 16, backs);
    }
  }
}

/** Loads the levels of one vector of columns as type T, which must hold them exactly. */
function levelsAt<T>(at: usize): v128 {
  if (sizeof<T>() == 8) return v128.load(at);
  return firsts(f32x4.demote_f64x2_zero(v128.load(at)), f32x4.demote_f64x2_zero(v128.load(at, 16)));
}

/** Adds to the count and sum fields after the `levels`. `counts` are sums of comparisons. */
function addAbove<T>(levels: usize, counts: v128, fronts: v128, backs: v128): void {
  const found = i32x4.neg(sizeof<T>() == 8 ? i32x4.shuffle(counts, counts, 0, 2, 0, 2) : counts);
  addTo(levels + plane, f64x2.convert_low_i32x4_s(found));
  addToSums(levels + 2 * plane, fronts);
  if (sizeof<T>() == 8) return;
  addTo(levels + plane + 16, f64x2.convert_low_i32x4_s(seconds(found, found)));
  addToSums(levels + 2 * plane + 16, backs);
}

/** Tallies a vector of columns. Returns a bit for each that has a magnitude inside its window. */
function tallyLanes<T>(at: usize, end: usize, stride: usize, own: usize): i32 {
  const lows = levelsAt<T>(own + LOW_LEVEL * plane), highs = levelsAt<T>(own + HIGH_LEVEL * plane);
  let lowCounts = f64x2.splat(0), lowFronts = lowCounts, lowBacks = lowCounts;
  let highCounts = lowCounts, highFronts = lowCounts, highBacks = lowCounts;
  do {
    let a = magnitudes<T>(at), b = magnitudes<T>(at += stride);
    let overA = v128.gt<T>(a, lows), overB = v128.gt<T>(b, lows);
    lowCounts = i32x4.add(lowCounts, i32x4.add(overA, overB));
    const lowA = v128.and(a, overA), lowB = v128.and(b, overB);
    lowFronts = f64x2.add(lowFronts, f64x2.add(front<T>(lowA), front<T>(lowB)));
    if (sizeof<T>() == 4) lowBacks = f64x2.add(lowBacks, f64x2.add(back(lowA), back(lowB)));
    overA = v128.gt<T>(a, highs);
    overB = v128.gt<T>(b, highs);
    highCounts = i32x4.add(highCounts, i32x4.add(overA, overB));
    a = v128.and(a, overA);
    b = v128.and(b, overB);
    highFronts = f64x2.add(highFronts, f64x2.add(front<T>(a), front<T>(b)));
    if (sizeof<T>() == 4) highBacks = f64x2.add(highBacks, f64x2.add(back(a), back(b)));
  } while ((at += stride) < end);
  addAbove<T>(own + LOW_LEVEL * plane, lowCounts, lowFronts, lowBacks);
  addAbove<T>(own + HIGH_LEVEL * plane, highCounts, highFronts, highBacks);
  const differ = i32x4.ne(lowCounts, highCounts);
  return sizeof<T>() == 8 ? i64x2.bitmask(differ) : i32x4.bitmask(differ);
}

/** Lists a column's magnitudes that are inside its window, and returns the list's new end. */
function listInside<T>(
  at: usize,
  end: usize,
  stride: usize,
  own: usize,
  col: f64,
  to: usize,
): usize {
  const low = load<f64>(own + LOW_LEVEL * plane), high = load<f64>(own + HIGH_LEVEL * plane);
  const first = to;
  for (; at < end; at += stride) {
    const magnitude = abs(<f64> load<T>(at));
    store<f64>(to, magnitude, 8);
    to += <usize> (i32(magnitude > low) & i32(magnitude <= high)) << 4;
  }
  for (let pair = first; pair < to; pair += 16) store<f64>(pair, col);
  return to;
}

/** Tallies a tile, lists the magnitudes inside the windows, and returns the list's new end. */
function tally<T>(tile: usize, rows: i32, cols: i32, stride: usize, room: f64, list: usize): usize {
  const lanes = <i32> (16 / sizeof<T>());
  for (; rows > 0; rows -= BLOCK, tile += BLOCK * stride) {
    const height = <usize> min(rows, BLOCK) * stride;
    for (let first = 0; first < cols; first += lanes) {
      const at = tile + <usize> first * sizeof<T>(), own = fields + 8 * <usize> first;
      let some = tallyLanes<T>(at, at + height, stride, own);
      if (room == 0) continue;
      for (; some; some &= some - 1) {
        const lane = <usize> ctz(some), col = first + <i32> lane, its = own + 8 * lane;
        const inside = load<f64>(its + LOW_COUNT * plane) - load<f64>(its + HIGH_COUNT * plane);
        if (col >= cols || inside > room) continue;
        const top = at + lane * sizeof<T>();
        list = listInside<T>(top, top + height, stride, its, <f64> col, list);
      }
    }
  }
  return list;
}

export function measure64(tile: usize, rows: i32, cols: i32, stride: usize): void {
  measure<f64>(tile, rows, cols, stride);
}

export function measure32(tile: usize, rows: i32, cols: i32, stride: usize): void {
  measure<f32>(tile, rows, cols, stride);
}

export function tally64(
  tile: usize,
  rows: i32,
  cols: i32,
  stride: usize,
  room: f64,
  list: usize,
): usize {
  return tally<f64>(tile, rows, cols, stride, room, list);
}

export function tally32(
  tile: usize,
  rows: i32,
  cols: i32,
  stride: usize,
  room: f64,
  list: usize,
): usize {
  return tally<f32>(tile, rows, cols, stride, room, list);
}

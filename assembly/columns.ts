// The twin of lib/core/scalar/columns.ts. Each lane is a column, and goes down a block of rows with
// its sums in registers. A tile's rows are `stride` bytes apart, and padded with rows of zeros to a
// multiple of 4. Lanes past the last column read the next row, and fill fields that nobody reads.
import { BLOCK, HIGH_COUNT, HIGH_LEVEL, LARGEST, LOW_COUNT } from "../lib/core/constants";
import { LOW_LEVEL, PLANE, TOTAL } from "../lib/core/constants";
import { addBacks, addFour, addFronts, back, firsts, front, lostIn, maxOfFour } from "./lanes";

/** The bytes from one field of a column to the next. */
const FIELD: usize = 8 * PLANE;

function addToSums(at: usize, terms: v128): void {
  const before = v128.load(at), sums = f64x2.add(before, terms);
  v128.store(at, sums);
  v128.store(at, f64x2.add(v128.load(at, FIELD), lostIn(before, terms, sums)), FIELD);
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

function measure<T>(tile: usize, rows: i32, cols: i32, stride: usize, fields: usize): void {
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
      raise(own + LARGEST * FIELD, front<T>(top));
      addToSums(own + TOTAL * FIELD, fronts);
      if (sizeof<T>() == 8) continue;
      raise(own + LARGEST * FIELD + 16, back(top));
      addToSums(own + TOTAL * FIELD + 16, backs);
    }
  }
}

/** The levels of a vector's columns, which type T holds exactly. */
function levelsAt<T>(at: usize): v128 {
  if (sizeof<T>() == 8) return v128.load(at);
  return firsts(f32x4.demote_f64x2_zero(v128.load(at)), f32x4.demote_f64x2_zero(v128.load(at, 16)));
}

/**
 * Adds the magnitudes above the levels at `own` to the counts and sums that follow those. Returns
 * minus the counts, in lanes as wide as T.
 */
function tallyAbove<T>(at: usize, end: usize, stride: usize, own: usize): v128 {
  const zero = f64x2.splat(0), levels = levelsAt<T>(own);
  let counts = zero, fronts = zero, backs = zero;
  do {
    let a = magnitudes<T>(at), b = magnitudes<T>(at += stride);
    let c = magnitudes<T>(at += stride), d = magnitudes<T>(at += stride);
    const overA = v128.gt<T>(a, levels), overB = v128.gt<T>(b, levels);
    const overC = v128.gt<T>(c, levels), overD = v128.gt<T>(d, levels);
    counts = i32x4.add(counts, addFour<i32>(overA, overB, overC, overD));
    a = v128.and(a, overA);
    b = v128.and(b, overB);
    c = v128.and(c, overC);
    d = v128.and(d, overD);
    fronts = f64x2.add(fronts, addFronts<T>(a, b, c, d));
    if (sizeof<T>() == 4) backs = f64x2.add(backs, addBacks(a, b, c, d));
  } while ((at += stride) < end);
  const found = i32x4.neg(sizeof<T>() == 8 ? i32x4.shuffle(counts, counts, 0, 2, 0, 2) : counts);
  addTo(own + FIELD, f64x2.convert_low_i32x4_s(found));
  addToSums(own + 2 * FIELD, fronts);
  if (sizeof<T>() == 4) {
    addTo(own + FIELD + 16, f64x2.convert_low_i32x4_s(i64x2.shuffle(found, found, 1, 1)));
    addToSums(own + 2 * FIELD + 16, backs);
  }
  return counts;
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
  const low = load<f64>(own, LOW_LEVEL * FIELD), high = load<f64>(own, HIGH_LEVEL * FIELD);
  const first = to;
  for (; at < end; at += stride) {
    const magnitude = abs(<f64> load<T>(at));
    store<f64>(to, magnitude, 8);
    to += <usize> (i32(magnitude > low) & i32(magnitude <= high)) << 4;
  }
  for (let pair = first; pair < to; pair += 16) store<f64>(pair, col);
  return to;
}

/** Returns the end of the list. The counts show which few columns have anything to add to it. */
// deno-fmt-ignore
function tally<T>(tile: usize, rows: i32, cols: i32, stride: usize, fields: usize,
  room: f64, list: usize): usize {
  const lanes = <i32> (16 / sizeof<T>());
  for (; rows > 0; rows -= BLOCK, tile += BLOCK * stride) {
    const height = <usize> min(rows, BLOCK) * stride;
    for (let first = 0; first < cols; first += lanes) {
      const at = tile + <usize> first * sizeof<T>(), own = fields + 8 * <usize> first;
      const overLow = tallyAbove<T>(at, at + height, stride, own + LOW_LEVEL * FIELD);
      const overHigh = tallyAbove<T>(at, at + height, stride, own + HIGH_LEVEL * FIELD);
      if (room == 0) continue;
      const differ = i32x4.ne(overLow, overHigh);
      let some = sizeof<T>() == 8 ? i64x2.bitmask(differ) : i32x4.bitmask(differ);
      for (; some; some &= some - 1) {
        const lane = <usize> ctz(some), col = first + <i32> lane, its = own + 8 * lane;
        const inside = load<f64>(its, LOW_COUNT * FIELD) - load<f64>(its, HIGH_COUNT * FIELD);
        if (col >= cols || inside > room) continue;
        const top = at + lane * sizeof<T>();
        list = listInside<T>(top, top + height, stride, its, <f64> col, list);
      }
    }
  }
  return list;
}

export function measure64(tile: usize, rows: i32, cols: i32, stride: usize, fields: usize): void {
  measure<f64>(tile, rows, cols, stride, fields);
}

export function measure32(tile: usize, rows: i32, cols: i32, stride: usize, fields: usize): void {
  measure<f32>(tile, rows, cols, stride, fields);
}

// deno-fmt-ignore
export function tally64(tile: usize, rows: i32, cols: i32, stride: usize, fields: usize,
  room: f64, list: usize): usize {
  return tally<f64>(tile, rows, cols, stride, fields, room, list);
}

// deno-fmt-ignore
export function tally32(tile: usize, rows: i32, cols: i32, stride: usize, fields: usize,
  room: f64, list: usize): usize {
  return tally<f32>(tile, rows, cols, stride, fields, room, list);
}

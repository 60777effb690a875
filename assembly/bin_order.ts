// Puts the magnitudes last scanned in the order of their bins, at the ranks from `first` on.
import { BINS } from "../lib/core/constants";
import { binOf, countBins, increment, largest, magnitudeAt, patternOf, twoBins } from "./bins";
import { loadPair } from "./lanes";
import { entry, get, places, set, sorted } from "./space";

/** With at most FEW values, a value's bin and its index fit together in a 16-bit key. */
export const FEW = 64, FEW_BINS = 1024;
const KEYS = BINS, RANKS = KEYS + 2 * FEW;

/** Orders the values by a counting sort on their bins. */
export function orderMany<T>(from: usize, count: i32, first: i32, knee: f64, shift: i32): void {
  const to = sorted, toPlaces = places, end = first + count, top = patternOf(largest, knee);
  sizesToRanks(countBins<T>(from, count, BINS, knee, shift), first);
  let place = first;
  for (; place + 1 < end; place += 2, from += 2 * sizeof<T>()) {
    const magnitudes = f64x2.abs(loadPair<T>(from, 0));
    const bins = twoBins(magnitudes, knee, top, shift);
    const a = increment(BINS, i32x4.extract_lane(bins, 0)),
      b = increment(BINS, i32x4.extract_lane(bins, 2));
    v128.store64_lane(entry<f64>(to, a), magnitudes, 0);
    v128.store64_lane(entry<f64>(to, b), magnitudes, 1);
    set<i32>(toPlaces, a, place);
    set<i32>(toPlaces, b, place + 1);
  }
  if (place < end) {
    const magnitude = magnitudeAt<T>(from),
      rank = increment(BINS, binOf(magnitude, knee, top, shift));
    set<f64>(to, rank, magnitude);
    set<i32>(toPlaces, rank, place);
  }
}

/** Replaces each bin's size by its first rank. */
function sizesToRanks(tableEnd: usize, first: i32): void {
  for (let at: usize = BINS, before = i32x4.splat(first); at < tableEnd; at += 16) {
    const sizes = v128.load(at), pairs = i32x4.add(sizes, i64x2.shl(sizes, 32));
    const carry = i64x2.shuffle(i32x4.splat(0), i32x4.shuffle(pairs, pairs, 1, 1, 1, 1), 0, 2);
    const sums = i32x4.add(pairs, carry);
    v128.store(at, i32x4.add(before, i32x4.sub(sums, sizes)));
    before = i32x4.add(before, i32x4.shuffle(sums, sums, 3, 3, 3, 3));
  }
}

/** Orders a few values by comparing every key with every other, which needs no branch. */
export function orderFew<T>(from: usize, count: i32, first: i32, knee: f64, shift: i32): void {
  const top = patternOf(largest, knee);
  let indices = i16x8.add(i16x8(0, 1, 2, 3, 4, 5, 6, 7), i16x8.splat(i16.MIN_VALUE));
  for (let i = 0; i < count; i += 8, indices = i16x8.add(indices, i16x8.splat(8))) {
    const at = entry<T>(from, i), low = fourBins<T>(at, knee, top, shift);
    const bins = i16x8.narrow_i32x4_u(low, fourBins<T>(at + 4 * sizeof<T>(), knee, top, shift));
    v128.store(entry<i16>(KEYS, i), i16x8.add(i16x8.shl(bins, 6), indices));
  }
  for (let at: usize = 0; at < <usize> count << 1; at += 64) rankKeys(at, count);
  const to = entry<f64>(sorted, first), toPlaces = entry<i32>(places, first);
  for (let i = 0; i < count; i++) {
    const rank = get<u16>(RANKS, i);
    set<f64>(to, rank, magnitudeAt<T>(entry<T>(from, i)));
    set<i32>(toPlaces, rank, first + i);
  }
}

function fourBins<T>(at: usize, knee: f64, top: u64, shift: i32): v128 {
  const a = twoBins(f64x2.abs(loadPair<T>(at, 0)), knee, top, shift);
  return i32x4.shuffle(a, twoBins(f64x2.abs(loadPair<T>(at, 1)), knee, top, shift), 0, 2, 4, 6);
}

/** For each of the 32 keys from a byte offset on, counts the keys that are less. */
function rankKeys(at: usize, count: i32): void {
  const a = v128.load(at, KEYS), b = v128.load(at, KEYS + 16);
  const c = v128.load(at, KEYS + 32), d = v128.load(at, KEYS + 48);
  let underA = i16x8.splat(0), underB = underA, underC = underA, underD = underA;
  for (let i = 0; i < count; i++) {
    const key = v128.load16_splat(entry<i16>(KEYS, i));
    underA = i16x8.sub(underA, i16x8.gt_s(a, key));
    underB = i16x8.sub(underB, i16x8.gt_s(b, key));
    underC = i16x8.sub(underC, i16x8.gt_s(c, key));
    underD = i16x8.sub(underD, i16x8.gt_s(d, key));
  }
  v128.store(at, underA, RANKS);
  v128.store(at, underB, RANKS + 16);
  v128.store(at, underC, RANKS + 32);
  v128.store(at, underD, RANKS + 48);
}

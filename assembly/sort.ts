// Sorts values that fit the cache by magnitude.
//
// They are counted into more bins than there are values, which leaves them all but sorted, and
// insertion mends the rest. A crowded bin is sorted again over its own range, so that no input is
// quadratic.
import { BINS, MAX_BINS } from "../lib/core/constants";
import { bestKnee, binOf, countBins, largest, least, magnitudeAt, patternOf } from "./bins";
import { bump, shiftFor, survey, twoBins } from "./bins";
import { loadPair } from "./lanes";
import { entry, get, places, set, sorted, spare, sparePlaces } from "./space";

const BINS_PER_VALUE = 3;
const INSERTION_LIMIT = 16;

/**
 * Sorts the values just surveyed into the ranks from `first` on, and numbers their places from
 * `first` too. Leaves out zeros, and returns how many others there are. What lies before `first`
 * must be larger than they are.
 */
export function sortSurveyed<T>(from: usize, count: i32, first: i32): i32 {
  if (least > 0) {
    spread<T>(from, count, first, bestKnee, false);
    return count;
  }
  const to = spare, toPlaces = sparePlaces;
  let kept = 0;
  for (let i = 0; i < count; i++) {
    const magnitude = magnitudeAt<T>(entry<T>(from, i));
    set<f64>(to, kept, magnitude);
    set<i32>(toPlaces, kept, first + i);
    kept += i32(magnitude > 0);
  }
  survey<f64>(to, kept);
  if (kept) spread<f64>(to, kept, first, bestKnee, true);
  return kept;
}

/** If `moved`, the values are not in their own places, which `sparePlaces` lists. */
function spread<T>(from: usize, count: i32, first: i32, knee: f64, moved: bool): void {
  const to = sorted, toPlaces = places, end = first + count;
  const top = patternOf(largest, knee);
  const shift = shiftFor(min(MAX_BINS, BINS_PER_VALUE * count), knee);
  sizesToRanks(countBins<T>(from, count, BINS, knee, shift), first);
  let place = first;
  for (; place + 1 < end; place += 2, from += 2 * sizeof<T>()) {
    const magnitudes = f64x2.abs(loadPair<T>(from, 0));
    const bins = twoBins(magnitudes, knee, top, shift);
    const a = bump(BINS, i32x4.extract_lane(bins, 0)), b = bump(BINS, i32x4.extract_lane(bins, 2));
    v128.store64_lane(entry<f64>(to, a), magnitudes, 0);
    v128.store64_lane(entry<f64>(to, b), magnitudes, 1);
    set<i32>(toPlaces, a, place);
    set<i32>(toPlaces, b, place + 1);
  }
  if (place < end) {
    const magnitude = magnitudeAt<T>(from), rank = bump(BINS, binOf(magnitude, knee, top, shift));
    set<f64>(to, rank, magnitude);
    set<i32>(toPlaces, rank, place);
  }
  for (let rank = first; moved && rank < end; rank++) {
    set<i32>(toPlaces, rank, get<i32>(sparePlaces, get<i32>(toPlaces, rank) - first));
  }
  mend(first, end, knee, top, shift);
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

/** A bit for each of four magnitudes, set if it is larger than the one before it. */
function fourRises(at: usize): u64 {
  const a = f64x2.lt(v128.load(at - 8), v128.load(at));
  const b = f64x2.lt(v128.load(at + 8), v128.load(at + 16));
  return <u32> i32x4.bitmask(i32x4.shuffle(a, b, 0, 2, 4, 6));
}

/** Puts each bin in order. Rises are listed first, as a branch on each would be guessed badly. */
function mend(first: i32, end: i32, knee: f64, top: u64, shift: i32): void {
  const values = sorted, valuePlaces = places;
  for (let base = first; base < end; base += 64) {
    let rises: u64 = 0;
    for (let rank = base + (min(63, end - base - 1) & ~3); rank >= base; rank -= 4) {
      rises = rises << 4 | fourRises(entry<f64>(values, rank));
    }
    for (; rises; rises &= rises - 1) {
      let next = base + <i32> ctz(rises);
      while (next < end) {
        const magnitude = get<f64>(values, next), place = get<i32>(valuePlaces, next);
        let rank = next, prior = get<f64>(values, rank - 1);
        if (prior >= magnitude) break;
        do {
          set<f64>(values, rank, prior);
          set<i32>(valuePlaces, rank, get<i32>(valuePlaces, rank - 1));
          prior = get<f64>(values, --rank - 1);
        } while (prior < magnitude);
        set<f64>(values, rank, magnitude);
        set<i32>(valuePlaces, rank, place);
        if (next++ - rank >= INSERTION_LIMIT) sortBin(rank, first, end, knee, top, shift);
      }
    }
  }
}

/** Sorts the bin that holds a rank. With no knee, each such round tells some magnitudes apart. */
function sortBin(rank: i32, first: i32, end: i32, knee: f64, top: u64, shift: i32): void {
  const bin = binOf(get<f64>(sorted, rank), knee, top, shift);
  let from = rank, to = rank;
  while (from > first && binOf(get<f64>(sorted, from - 1), knee, top, shift) == bin) from--;
  while (to < end && binOf(get<f64>(sorted, to), knee, top, shift) == bin) to++;
  memory.copy(spare, entry<f64>(sorted, from), <usize> (to - from) << 3);
  memory.copy(sparePlaces, entry<i32>(places, from), <usize> (to - from) << 2);
  survey<f64>(spare, to - from);
  spread<f64>(spare, to - from, from, 0, true);
}

// Sorts values that fit the cache, by magnitude.
//
// There are more bins than values, so ordering by bin nearly sorts them, and insertion does the
// rest. A crowded bin is sorted again over its own range, so that no input takes quadratic time.
import { MAX_BINS } from "../lib/core/constants";
import { FEW, FEW_BINS, orderFew, orderMany } from "./bin_order";
import { bestKnee, binOf, largest, least, magnitudeAt, patternOf, scan, shiftFor } from "./bins";
import { entry, get, places, set, sorted, spare, sparePlaces } from "./space";

const BINS_PER_VALUE = 6;
const INSERTION_LIMIT = 16;

/**
 * Sorts the values last scanned into the ranks from `first` on, and numbers their places from
 * `first` too. Leaves out zeros, and returns how many others there are. The magnitudes at the ranks
 * before `first` must be larger than these.
 */
export function sortScanned<T>(from: usize, count: i32, first: i32): i32 {
  if (least > 0) {
    sortByBins<T>(from, count, first, bestKnee, false);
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
  scan<f64>(to, kept);
  if (kept) sortByBins<f64>(to, kept, first, bestKnee, true);
  return kept;
}

/** Sorts non-zero values. If they were `moved`, `sparePlaces` lists where each came from. */
function sortByBins<T>(from: usize, count: i32, first: i32, knee: f64, moved: bool): void {
  const end = first + count, few = count <= FEW;
  const shift = shiftFor(few ? FEW_BINS : min(MAX_BINS, BINS_PER_VALUE * count), knee);
  if (few) orderFew<T>(from, count, first, knee, shift);
  else orderMany<T>(from, count, first, knee, shift);
  for (let rank = first; moved && rank < end; rank++) {
    set<i32>(places, rank, get<i32>(sparePlaces, get<i32>(places, rank) - first));
  }
  insertionSort(first, end, knee, patternOf(largest, knee), shift);
}

/** A bit for each of four magnitudes, set if it is larger than the one before it. */
function fourRises(at: usize): u64 {
  const a = f64x2.lt(v128.load(at - 8), v128.load(at));
  const b = f64x2.lt(v128.load(at + 8), v128.load(at + 16));
  return <u32> i32x4.bitmask(i32x4.shuffle(a, b, 0, 2, 4, 6));
}

/** Sorts within bins. It first finds the rises, since a branch on each value would mispredict. */
function insertionSort(first: i32, end: i32, knee: f64, top: u64, shift: i32): void {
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

/** Sorts the bin that holds a rank. It uses no knee, so each recursion splits the magnitudes. */
function sortBin(rank: i32, first: i32, end: i32, knee: f64, top: u64, shift: i32): void {
  const bin = binOf(get<f64>(sorted, rank), knee, top, shift);
  let from = rank, to = rank;
  while (from > first && binOf(get<f64>(sorted, from - 1), knee, top, shift) == bin) from--;
  while (to < end && binOf(get<f64>(sorted, to), knee, top, shift) == bin) to++;
  memory.copy(spare, entry<f64>(sorted, from), <usize> (to - from) << 3);
  memory.copy(sparePlaces, entry<i32>(places, from), <usize> (to - from) << 2);
  scan<f64>(spare, to - from);
  sortByBins<f64>(spare, to - from, from, 0, true);
}

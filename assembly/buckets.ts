// Sorts a row of any length. A long one is first distributed into buckets that fit the cache.
//
// `places` then index the distributed row, each near its rank. Results go back by distributing
// again, which reads a few streams, where writing each to its column would always miss the cache.
import { CURSORS, ROUTE_BINS, ROUTES } from "../lib/core/constants";
import {
  bestKnee,
  binOf,
  countBins,
  increment,
  largest,
  magnitudeAt,
  nonZeros,
  patternOf,
} from "./bins";
import { scan, shiftFor, twoBins } from "./bins";
import { loadPair } from "./lanes";
import { sortScanned } from "./sort";
import { entry, get, places, set, sorted, spare, sparePlaces } from "./space";

const LONG_ROW = 32768;
/** Writing to many more buckets than this at once overflows the TLB. */
const FAN_OUT = 512;

/** Whether the row last sorted was distributed into buckets. */
export let distributed = false;
/** The parameters of that row's bins; see bins.ts. */
let knee: f64 = 0, top: u64 = 0, shift = 0;

/** Sorts a row, and returns its count of non-zeros, or -1 if a value is not finite. */
export function sort<T>(row: usize, cols: i32): i32 {
  if (!scan<T>(row, cols)) return -1;
  set<f64>(sorted, -1, Infinity); // stops insertion
  distributed = nonZeros > max(LONG_ROW, cols >> 2); // a zero costs as much to distribute
  if (!distributed) return sortScanned<T>(row, cols, 0);
  const buckets = planBuckets<T>(row, cols), newPlaces = distribute<T>(row, cols);
  // At the end of `spare`, the buckets that wait are clear of what the sort uses for the others.
  const values = spare + <usize> cols * (8 - sizeof<T>());
  for (let col = 0; col < cols; col++) {
    set<T>(values, get<i32>(newPlaces, col), get<T>(row, col));
  }
  let count = 0;
  for (let bucket = 0, first = 0; bucket < buckets; bucket++) {
    const end = get<i32>(CURSORS, bucket), from = entry<T>(values, first);
    scan<T>(from, end - first);
    count += sortScanned<T>(from, end - first, first);
    set<i32>(CURSORS, bucket, first); // ready to distribute again
    first = end;
  }
  return count;
}

/**
 * Groups bins into buckets, and returns how many. A bin's route is its bucket, and a bucket's
 * cursor is its next free place.
 */
function planBuckets<T>(row: usize, cols: i32): i32 {
  knee = bestKnee;
  top = patternOf(largest, knee);
  shift = shiftFor(ROUTE_BINS, knee);
  const routesEnd = countBins<T>(row, cols, ROUTES, knee, shift);
  const capacity = min(LONG_ROW, max(4096, cols / FAN_OUT));
  let last = 0, opened = 0, filled = 0;
  set<i32>(CURSORS, 0, 0);
  for (let route: usize = ROUTES; route < routesEnd; route += 4) {
    const size = load<i32>(route);
    if (size && filled > opened && filled + size - opened > capacity) {
      set<i32>(CURSORS, ++last, opened = filled);
    }
    store<i32>(route, last);
    filled += size;
  }
  return last + 1;
}

/** Lists each column's place in the distributed row, and returns the list's address. */
export function distribute<T>(row: usize, cols: i32): usize {
  const list = sparePlaces;
  let at = list;
  for (const last = entry<i32>(list, cols & ~1); at < last; at += 8, row += 2 * sizeof<T>()) {
    const bins = twoBins(f64x2.abs(loadPair<T>(row, 0)), knee, top, shift);
    store<i32>(at, nextPlace(i32x4.extract_lane(bins, 0)));
    store<i32>(at + 4, nextPlace(i32x4.extract_lane(bins, 2)));
  }
  if (cols & 1) store<i32>(at, nextPlace(binOf(magnitudeAt<T>(row), knee, top, shift)));
  return list;
}

function nextPlace(bin: i32): i32 {
  return increment(CURSORS, get<i32>(ROUTES, bin));
}

/** Like `sort`, but `places` always holds columns, even if the row was distributed. */
function sortToColumns<T>(row: usize, cols: i32): i32 {
  const count = sort<T>(row, cols), to = places, columns = spare;
  if (count < 0 || !distributed) return count;
  const newPlaces = distribute<T>(row, cols);
  for (let col = 0; col < cols; col++) set<i32>(columns, get<i32>(newPlaces, col), col);
  for (let rank = 0; rank < count; rank++) {
    set<i32>(to, rank, get<i32>(columns, get<i32>(to, rank)));
  }
  return count;
}

export function sort64(row: usize, cols: i32): i32 {
  return sortToColumns<f64>(row, cols);
}

export function sort32(row: usize, cols: i32): i32 {
  return sortToColumns<f32>(row, cols);
}

// Sorts a row of any length. A long one is first dealt into buckets that fit the cache.
//
// The sort's places are then places in the dealt row, each near its rank. Results go back by dealing
// again, which reads a few streams, where writing each to its column would miss the cache every time.
import { CURSORS, ROUTE_BINS, ROUTES } from "../lib/core/constants";
import {
  bestKnee,
  binOf,
  bump,
  countBins,
  largest,
  magnitudeAt,
  nonZeros,
  patternOf,
} from "./bins";
import { shiftFor, survey, twoBins } from "./bins";
import { loadPair } from "./lanes";
import { sortSurveyed } from "./sort";
import { entry, get, places, set, sorted, spare, sparePlaces } from "./space";

const LONG_ROW = 32768;
/** More streams of writes than about this outrun the address cache. */
const FAN_OUT = 512;

/** Whether the row last sorted was dealt. */
export let dealt = false;
/** Its bins; see bins.ts. */
let knee: f64 = 0, top: u64 = 0, shift = 0;

/** Returns the count of non-zeros, or -1 if a value is not finite. */
export function sort<T>(row: usize, cols: i32): i32 {
  if (!survey<T>(row, cols)) return -1;
  set<f64>(sorted, -1, Infinity); // stops insertion
  dealt = nonZeros > max(LONG_ROW, cols >> 2); // dealing costs as much for a zero
  if (!dealt) return sortSurveyed<T>(row, cols, 0);
  const buckets = planBuckets<T>(row, cols), dealtPlaces = deal<T>(row, cols);
  // At the end of `spare`, the buckets that wait are clear of what the sort uses for the others.
  const values = spare + <usize> cols * (8 - sizeof<T>());
  for (let col = 0; col < cols; col++) {
    set<T>(values, get<i32>(dealtPlaces, col), get<T>(row, col));
  }
  let count = 0;
  for (let bucket = 0, first = 0; bucket < buckets; bucket++) {
    const end = get<i32>(CURSORS, bucket), from = entry<T>(values, first);
    survey<T>(from, end - first);
    count += sortSurveyed<T>(from, end - first, first);
    set<i32>(CURSORS, bucket, first); // ready to deal again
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

/** Lists each column's place in the dealt row, and returns the list. */
export function deal<T>(row: usize, cols: i32): usize {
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
  return bump(CURSORS, get<i32>(ROUTES, bin));
}

/** Like `sort`, and the places are always columns. */
function sortToColumns<T>(row: usize, cols: i32): i32 {
  const count = sort<T>(row, cols), to = places, columns = spare;
  if (count < 0 || !dealt) return count;
  const dealtPlaces = deal<T>(row, cols);
  for (let col = 0; col < cols; col++) set<i32>(columns, get<i32>(dealtPlaces, col), col);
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

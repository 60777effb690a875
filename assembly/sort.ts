// Sorts magnitudes by their bit patterns, which are in the same order as the numbers.
//
// Up to LEAF values go through the sorting network as 4-byte keys, each a value's slot under the
// leading bits in which the values differ. More are first dealt into buckets. Values that a round
// cannot tell apart are sorted again over their own range, so no input is quadratic.
import { BINS, KEYS } from "../lib/core/constants";
import { highest, loadPair, lowest } from "./lanes";
import { sortKeys } from "./network";

const LEAF = 4096;
/** Up to this many values are dealt straight into leaves. */
const ONE_ROUND = 512 * LEAF;
/** More go into few buckets first, as many streams of writes outrun the address cache. */
const FAN_OUT = 64;
const INSERTION_LIMIT = 12;
const INFINITY_BITS: u64 = 0x7ff0000000000000;

/** The result: float64 magnitudes, largest first, and uint32 tags. */
export let sorted: usize = 0, tags: usize = 0;
/** Work space of the same two shapes, free between sorts. */
export let spare: usize = 0, spareTags: usize = 0;
/** A stack of the ends of buckets that wait their turn. */
let waiting: usize = 0;

export function bindSort(
  at: usize,
  tagsAt: usize,
  other: usize,
  otherTags: usize,
  stack: usize,
): void {
  sorted = at;
  tags = tagsAt;
  spare = other;
  spareTags = otherTags;
  waiting = stack;
}

function bitsAt(values: usize, index: i32): u64 {
  return load<u64>(values + (<usize> index << 3));
}

function tagAt(values: usize, index: i32): u32 {
  return load<u32>(values + (<usize> index << 2));
}

function put(values: usize, valueTags: usize, index: i32, bits: u64, tag: u32): void {
  store<u64>(values + (<usize> index << 3), bits);
  store<u32>(valueTags + (<usize> index << 2), tag);
}

/** Returns the count of non-zeros, or -1 if a value is not finite. */
export function sort<T>(input: usize, length: i32): i32 {
  const to = spare, toTags = spareTags;
  let count = 0;
  // Four at a time up to the first zero, and from there one at a time.
  for (let four = i32x4(0, 2, 4, 6); count + 4 <= length; count += 4, input += 4 * sizeof<T>()) {
    const a = loadPair<T>(input, 0), b = loadPair<T>(input, 1), zero = f64x2.splat(0);
    if (!i64x2.all_true(v128.and(f64x2.gt(f64x2.abs(a), zero), f64x2.gt(f64x2.abs(b), zero)))) {
      break;
    }
    v128.store(to + (<usize> count << 3), f64x2.abs(a));
    v128.store(to + (<usize> count << 3), f64x2.abs(b), 16);
    const signs = i32x4.shr_u(i32x4.shuffle(a, b, 1, 3, 5, 7), 31);
    v128.store(toTags + (<usize> count << 2), v128.or(four, signs));
    four = i32x4.add(four, i32x4.splat(8));
  }
  for (let tag = count << 1; tag < length << 1; tag += 2, input += sizeof<T>()) {
    const signed = reinterpret<u64>(<f64> load<T>(input)), bits = signed << 1 >> 1;
    if (bits > INFINITY_BITS) return -1;
    put(to, toTags, count, bits, tag | <u32> (signed >> 63));
    count += i32(bits != 0);
  }
  if (count) sortSpare(0, count);
  return count && bitsAt(sorted, 0) == INFINITY_BITS ? -1 : count;
}

/** Moves the first `count` spare values, in order, to the ranks from `first` on. */
function sortSpare(first: i32, count: i32): void {
  const from = spare, end = from + (<usize> count << 3);
  let low = v128.load64_splat(from), high = low;
  v128.store(end, low); // fills the last turn
  v128.store(end, low, 16);
  for (let at = from; at < end; at += 32) {
    low = f64x2.pmin(low, f64x2.pmin(v128.load(at), v128.load(at, 16)));
    high = f64x2.pmax(high, f64x2.pmax(v128.load(at), v128.load(at, 16)));
  }
  const largest = reinterpret<u64>(highest(high));
  const spreadBits = 64 - <i32> clz(largest - reinterpret<u64>(lowest(low)));
  if (spreadBits == 0) {
    memory.copy(sorted + (<usize> first << 3), from, end - from);
    memory.copy(tags + (<usize> first << 2), spareTags, <usize> count << 2);
  } else if (count <= LEAF) sortLeaf(first, count, largest, spreadBits);
  else deal(first, count, largest, spreadBits);
}

function sortAgain(first: i32, end: i32): void {
  memory.copy(spare, sorted + (<usize> first << 3), <usize> (end - first) << 3);
  memory.copy(spareTags, tags + (<usize> first << 2), <usize> (end - first) << 2);
  sortSpare(first, end - first);
}

/** A fine histogram places the cuts, so that buckets fill evenly on any distribution. */
function deal(first: i32, count: i32, largest: u64, spreadBits: i32): void {
  const from = spare, fromTags = spareTags, to = sorted, toTags = tags;
  const binBits = min(14, 28 - clz(count)), shift = <u64> max(0, spreadBits - binBits);
  const binsEnd = <usize> 4 << binBits;
  memory.fill(BINS, 0, binsEnd);
  for (let i = 0; i < count; i++) {
    const bin = <usize> ((largest - bitsAt(from, i)) >> shift) << 2;
    store<u32>(bin, load<u32>(bin, BINS) + 1, BINS);
  }
  // Each bin's size gives way to the address of its bucket's next free rank.
  const capacity = count <= ONE_ROUND ? LEAF : count / FAN_OUT, buckets = waiting;
  let bucket = buckets, opened = first, filled = first;
  store<i32>(bucket, first);
  for (let bin: usize = 0; bin < binsEnd; bin += 4) {
    const size = load<i32>(bin, BINS);
    if (size && filled > opened && filled + size - opened > capacity) {
      store<i32>(bucket += 4, opened = filled);
    }
    store<u32>(bin, <u32> bucket, BINS);
    filled += size;
  }
  for (let i = 0; i < count; i++) {
    const bits = bitsAt(from, i), next = load<u32>(<usize> ((largest - bits) >> shift) << 2, BINS);
    const rank = load<i32>(next);
    store<i32>(next, rank + 1);
    put(to, toTags, rank, bits, tagAt(fromTags, i));
  }
  waiting = bucket + 4;
  for (let at = buckets; at <= bucket; at += 4) {
    sortAgain(first, load<i32>(at));
    first = load<i32>(at);
  }
  waiting = buckets;
}

function sortLeaf(first: i32, count: i32, largest: u64, spreadBits: i32): void {
  const from = spare, fromTags = spareTags, to = sorted, toTags = tags;
  const slotBits = max(5, 32 - clz(count - 1)), padded = 1 << slotBits;
  const shift = max(0, spreadBits + slotBits - 32);
  const top = i64x2.splat(largest), last = i32x4.splat(count - 1);
  let slots = i32x4(0, 1, 2, 3);
  for (let at: usize = 0; at < <usize> padded << 2; at += 16) {
    const a = i64x2.shr_u(i64x2.sub(top, v128.load(from + 2 * at)), shift);
    const b = i64x2.shr_u(i64x2.sub(top, v128.load(from + 2 * at, 16)), shift);
    const keys = v128.or(i32x4.shl(i32x4.shuffle(a, b, 0, 2, 4, 6), slotBits), slots);
    v128.store(at, v128.or(keys, i32x4.gt_s(slots, last)), KEYS); // padding sorts last
    slots = i32x4.add(slots, i32x4.splat(4));
  }
  sortKeys(padded);

  const end = first + count;
  let previous = largest, misplaced = 0;
  for (let lane: usize = 0, rank = first; rank < end; lane += 4) {
    for (let at = lane, stop = min(end, rank + (padded >> 2)); rank < stop; rank++, at += 16) {
      const slot = load<i32>(at, KEYS) & (padded - 1), bits = bitsAt(from, slot);
      put(to, toTags, rank, bits, tagAt(fromTags, slot));
      misplaced |= i32(bits > previous);
      previous = bits;
    }
  }
  if (misplaced) repair(first, end, largest, shift);
}

/** Sorts again each run of equal keys that is out of order. */
function repair(first: i32, end: i32, largest: u64, shift: u64): void {
  const values = sorted;
  for (let rank = first + 1; rank < end; rank++) {
    if (bitsAt(values, rank) <= bitsAt(values, rank - 1)) continue;
    const key = (largest - bitsAt(values, rank)) >> shift;
    let from = rank - 1;
    while (from > first && (largest - bitsAt(values, from - 1)) >> shift == key) from--;
    while (rank < end && (largest - bitsAt(values, rank)) >> shift == key) rank++;
    if (rank - from <= INSERTION_LIMIT) insertionSort(from, rank);
    else sortAgain(from, rank);
  }
}

function insertionSort(first: i32, end: i32): void {
  for (let next = first + 1; next < end; next++) {
    const bits = bitsAt(sorted, next), tag = tagAt(tags, next);
    let rank = next;
    for (; rank > first && bitsAt(sorted, rank - 1) < bits; rank--) {
      put(sorted, tags, rank, bitsAt(sorted, rank - 1), tagAt(tags, rank - 1));
    }
    put(sorted, tags, rank, bits, tag);
  }
}

export function sort64(input: usize, length: i32): i32 {
  return sort<f64>(input, length);
}

export function sort32(input: usize, length: i32): i32 {
  return sort<f32>(input, length);
}

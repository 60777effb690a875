// Sorts magnitudes by their bit patterns, which are in the same order as the numbers.
//
// A key packs a value's slot under the leading bits in which the values differ, so the network
// moves 4 bytes a value. Values that share a key are put right afterwards; each such round settles
// at least 20 of the 63 bits, so no input takes more than four.
import { INPUT, KEYS, SORTED, TAGS, UNSORTED, UNSORTED_TAGS } from "../lib/core/simd/layout";
import { sortKeys } from "./network";

const INFINITY_BITS: u64 = 0x7ff0000000000000;
const INSERTION_LIMIT = 12;

function sortedBits(rank: i32): u64 {
  return load<u64>(<usize> rank << 3, SORTED);
}

function place(rank: i32, bits: u64, tag: u32): void {
  store<u64>(<usize> rank << 3, bits, SORTED);
  store<u32>(<usize> rank << 2, tag, TAGS);
}

function sort<T>(start: i32, length: i32): i32 {
  let count: usize = 0;
  let largest: u64 = 0, belowSmallest: u64 = u64.MAX_VALUE;
  for (let i = 0; i < length; i++) {
    const signed = reinterpret<u64>(<f64> load<T>(<usize> (start + i) * sizeof<T>(), INPUT));
    const bits = signed << 1 >> 1;
    store<u64>(count << 3, bits, UNSORTED);
    store<u32>(count << 2, i << 1 | <u32> (signed >> 63), UNSORTED_TAGS);
    count += usize(bits != 0);
    largest = max(largest, bits);
    belowSmallest = min(belowSmallest, bits - 1); // a zero wraps around, and so does not count
  }
  if (largest >= INFINITY_BITS) return -1;
  if (count) sortInto(0, <i32> count, belowSmallest + 1, largest);
  return <i32> count;
}

/** Moves the first `count` unsorted values to the ranks from `first` on. */
function sortInto(first: i32, count: i32, smallest: u64, largest: u64): void {
  const slotBits = max(5, 32 - clz(count - 1));
  const padded = 1 << slotBits;
  const shift = <u64> max(0, 32 + slotBits - <i32> clz(largest - smallest));
  for (let slot = 0; slot < count; slot++) {
    const depth = (largest - load<u64>(<usize> slot << 3, UNSORTED)) >> shift;
    store<u32>(<usize> slot << 2, <u32> depth << slotBits | slot, KEYS);
  }
  for (let slot = count; slot < padded; slot += 4) {
    v128.store(<usize> slot << 2, i32x4.splat(-1), KEYS);
  }
  sortKeys(padded);

  const end = first + count;
  let previous = largest, misplaced = 0;
  for (let lane: usize = 0, rank = first; rank < end; lane += 4) {
    for (let at = lane, stop = min(end, rank + (padded >> 2)); rank < stop; rank++, at += 16) {
      const slot = <usize> (load<u32>(at, KEYS) & (padded - 1));
      const bits = load<u64>(slot << 3, UNSORTED);
      place(rank, bits, load<u32>(slot << 2, UNSORTED_TAGS));
      misplaced |= i32(bits > previous);
      previous = bits;
    }
  }
  if (misplaced) repair(first, end, largest, shift);
}

/** Sorts again each run of equal keys that is out of order. */
function repair(first: i32, end: i32, largest: u64, shift: u64): void {
  for (let rank = first + 1; rank < end; rank++) {
    if (sortedBits(rank) <= sortedBits(rank - 1)) continue;
    const depth = (largest - sortedBits(rank)) >> shift;
    let from = rank - 1;
    while (from > first && (largest - sortedBits(from - 1)) >> shift == depth) from--;
    while (rank < end && (largest - sortedBits(rank)) >> shift == depth) rank++;
    if (rank - from <= INSERTION_LIMIT) insertionSort(from, rank);
    else sortAgain(from, rank);
  }
}

function sortAgain(first: i32, end: i32): void {
  let smallest = u64.MAX_VALUE, largest: u64 = 0;
  for (let rank = first; rank < end; rank++) {
    const bits = sortedBits(rank), slot = <usize> (rank - first);
    store<u64>(slot << 3, bits, UNSORTED);
    store<u32>(slot << 2, load<u32>(<usize> rank << 2, TAGS), UNSORTED_TAGS);
    smallest = min(smallest, bits);
    largest = max(largest, bits);
  }
  sortInto(first, end - first, smallest, largest);
}

function insertionSort(first: i32, end: i32): void {
  for (let next = first + 1; next < end; next++) {
    const bits = sortedBits(next), tag = load<u32>(<usize> next << 2, TAGS);
    let rank = next;
    for (; rank > first && sortedBits(rank - 1) < bits; rank--) {
      place(rank, sortedBits(rank - 1), load<u32>(<usize> (rank - 1) << 2, TAGS));
    }
    place(rank, bits, tag);
  }
}

export function sort64(start: i32, length: i32): i32 {
  return sort<f64>(start, length);
}

export function sort32(start: i32, length: i32): i32 {
  return sort<f32>(start, length);
}

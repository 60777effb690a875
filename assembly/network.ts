// A bitonic sorting network on uint32 keys, four to a vector.
//
// With V vectors, the key of rank r ends in lane floor(r / V) of vector r mod V. In that order
// each lane sorts on its own with plain vector minima and maxima, and only three stages of the
// last two merges cross lanes.
import { KEYS } from "../lib/core/constants";

const VECTOR: usize = 16;

/** Compare-exchange at distances of 4, 2 and 1 vectors, in registers. */
function cleanEights(size: usize): void {
  for (let at: usize = 0; at < size; at += 8 * VECTOR) {
    const a0 = v128.load(at, KEYS), a1 = v128.load(at, KEYS + 16);
    const a2 = v128.load(at, KEYS + 32), a3 = v128.load(at, KEYS + 48);
    const a4 = v128.load(at, KEYS + 64), a5 = v128.load(at, KEYS + 80);
    const a6 = v128.load(at, KEYS + 96), a7 = v128.load(at, KEYS + 112);
    storeFour(at, VECTOR, lesser(a0, a4), lesser(a1, a5), lesser(a2, a6), lesser(a3, a7));
    storeFour(at + 64, VECTOR, greater(a0, a4), greater(a1, a5), greater(a2, a6), greater(a3, a7));
  }
}

function lesser(a: v128, b: v128): v128 {
  return i32x4.min_u(a, b);
}

function greater(a: v128, b: v128): v128 {
  return i32x4.max_u(a, b);
}

function storePair(at: usize, other: usize, a: v128, b: v128): void {
  v128.store(at, lesser(a, b), KEYS);
  v128.store(other, greater(a, b), KEYS);
}

/** Sorts four vectors that rise and then fall, or the reverse, and stores them `gap` apart. */
function storeFour(at: usize, gap: usize, a: v128, b: v128, c: v128, d: v128): void {
  storePair(at, at + gap, lesser(a, c), lesser(b, d));
  storePair(at + 2 * gap, at + 3 * gap, greater(a, c), greater(b, d));
}

/** Sorts every run of four vectors. */
function sortFours(size: usize): void {
  for (let at: usize = 0; at < size; at += 4 * VECTOR) {
    const a = v128.load(at, KEYS), b = v128.load(at, KEYS + 16);
    const c = v128.load(at, KEYS + 32), d = v128.load(at, KEYS + 48);
    storeFour(at, VECTOR, lesser(a, b), greater(a, b), greater(c, d), lesser(c, d));
  }
}

/** Merges sorted runs of four vectors into runs of eight. */
function mergeFours(size: usize): void {
  for (let at: usize = 0; at < size; at += 8 * VECTOR) {
    const a0 = v128.load(at, KEYS), a1 = v128.load(at, KEYS + 16);
    const a2 = v128.load(at, KEYS + 32), a3 = v128.load(at, KEYS + 48);
    const a4 = v128.load(at, KEYS + 64), a5 = v128.load(at, KEYS + 80);
    const a6 = v128.load(at, KEYS + 96), a7 = v128.load(at, KEYS + 112);
    storeFour(at, VECTOR, lesser(a0, a7), lesser(a1, a6), lesser(a2, a5), lesser(a3, a4));
    storeFour(at + 64, VECTOR, greater(a3, a4), greater(a2, a5), greater(a1, a6), greater(a0, a7));
  }
}

/** Sorts every bitonic run of `run` bytes: two stages a sweep, and the last three in one. */
function clean(size: usize, run: usize): void {
  for (; run >= 32 * VECTOR; run >>= 2) {
    const gap = run >> 2;
    for (let base: usize = 0; base < size; base += run) {
      for (let at = base; at < base + gap; at += VECTOR) {
        const a = v128.load(at, KEYS), b = v128.load(at + gap, KEYS);
        storeFour(at, gap, a, b, v128.load(at + 2 * gap, KEYS), v128.load(at + 3 * gap, KEYS));
      }
    }
  }
  if (run == 16 * VECTOR) {
    for (let base: usize = 0; base < size; base += run) {
      for (let at = base; at < base + 128; at += VECTOR) {
        storePair(at, at + 128, v128.load(at, KEYS), v128.load(at, KEYS + 128));
      }
    }
  }
  cleanEights(size);
}

/** Sorts `count` keys, a power of two and at least 32. */
export function sortKeys(count: i32): void {
  const size = <usize> count << 2;
  sortFours(size);
  mergeFours(size);
  for (let run: usize = 16 * VECTOR; run <= size; run <<= 1) {
    for (let base: usize = 0; base < size; base += run) {
      for (let at = base, to = base + run - VECTOR; at < to; at += VECTOR, to -= VECTOR) {
        storePair(at, to, v128.load(at, KEYS), v128.load(to, KEYS));
      }
    }
    clean(size, run >> 1);
  }
  // Lane 0 merges with lane 1, and lane 2 with lane 3.
  for (let at: usize = 0, to = size - VECTOR; at < to; at += VECTOR, to -= VECTOR) {
    const a = v128.load(at, KEYS), b = swapNeighbours(v128.load(to, KEYS));
    v128.store(at, i32x4.shuffle(lesser(a, b), greater(a, b), 0, 5, 2, 7), KEYS);
    v128.store(to, swapNeighbours(i32x4.shuffle(greater(a, b), lesser(a, b), 0, 5, 2, 7)), KEYS);
  }
  clean(size, size);
  // Lanes 0 and 1 merge with lanes 2 and 3.
  for (let at: usize = 0, to = size - VECTOR; at < to; at += VECTOR, to -= VECTOR) {
    const a = v128.load(at, KEYS), b = reverse(v128.load(to, KEYS));
    const low = lesser(a, b), high = greater(a, b);
    v128.store(at, sortNeighbours(i32x4.shuffle(low, high, 0, 1, 6, 7)), KEYS);
    v128.store(to, sortNeighbours(reverse(i32x4.shuffle(high, low, 0, 1, 6, 7))), KEYS);
  }
  clean(size, size);
}

function swapNeighbours(a: v128): v128 {
  return i32x4.shuffle(a, a, 1, 0, 3, 2);
}

function reverse(a: v128): v128 {
  return i32x4.shuffle(a, a, 3, 2, 1, 0);
}

function sortNeighbours(a: v128): v128 {
  const b = swapNeighbours(a);
  return i32x4.shuffle(lesser(a, b), greater(a, b), 0, 5, 2, 7);
}

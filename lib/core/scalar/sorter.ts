import { notFinite } from "../checks.ts";
import type { RowSorter } from "../kernel_types.ts";
import { Scratch } from "../scratch.ts";
import type { Matrix } from "../types.ts";

const INSERTION_LIMIT = 24;
/** More buckets than this at once would not stay in cache. */
const MAX_BUCKETS = 4096;

const magnitudeSpace = new Scratch(Float64Array), columnSpace = new Scratch(Uint32Array);
const spareSpace = new Scratch(Float64Array), spareColumnSpace = new Scratch(Uint32Array);
const bucketSpace = new Scratch(Uint16Array);
/** Bucket boundaries for each depth of recursion. Borrowing them would slow a row by about 6%. */
const boundaries: Uint32Array[] = [];

/**
 * A bucket sort on the magnitudes' bit patterns, finished by insertion. The patterns are in the
 * same order as the numbers, and spread any range of scales evenly. A crowded bucket is sorted
 * again over its own range, so that no input takes quadratic time.
 */
export function sorter(matrix: Matrix): RowSorter {
  const { data, cols } = matrix;
  const magnitudes = magnitudeSpace.take(cols), columns = columnSpace.take(cols);
  const spare = spareSpace.take(cols), spareColumns = spareColumnSpace.take(cols);
  const buckets = bucketSpace.take(cols), words = new Uint32Array(magnitudes.buffer);

  /** A magnitude's bit pattern, less the high word `origin`. It may round, but keeps the order. */
  const pattern = (i: number, origin: number): number =>
    (words[2 * i + 1] - origin) * 2 ** 32 + words[2 * i];

  function distribute(first: number, end: number, depth: number): void {
    let largest = first, smallest = first;
    for (let i = first; i < end; i++) {
      if (magnitudes[i] > magnitudes[largest]) largest = i;
      if (magnitudes[i] < magnitudes[smallest]) smallest = i;
    }
    if (largest === smallest) return;
    const count = Math.min(MAX_BUCKETS, 2 * (end - first)), origin = words[2 * largest + 1];
    const top = pattern(largest, origin), scale = (count - 0.5) / (top - pattern(smallest, origin));
    const next = (boundaries[depth] ??= new Uint32Array(MAX_BUCKETS + 1)).fill(0, 0, count + 1);
    for (let i = first; i < end; i++) {
      const bucket = buckets[i] = (top - pattern(i, origin)) * scale | 0;
      next[bucket + 1]++;
      spare[i] = magnitudes[i];
      spareColumns[i] = columns[i];
    }
    next[0] = first;
    for (let bucket = 1; bucket < count; bucket++) next[bucket] += next[bucket - 1];
    for (let i = first; i < end; i++) {
      const to = next[buckets[i]]++;
      magnitudes[to] = spare[i];
      columns[to] = spareColumns[i];
    }
    for (let bucket = 0, from = first; bucket < count; from = next[bucket++]) {
      if (next[bucket] - from > INSERTION_LIMIT) distribute(from, next[bucket], depth + 1);
    }
  }

  function sort(row: number): number {
    let count = 0, finite = 1;
    for (let i = 0, start = row * cols; i < cols; i++) {
      const magnitude = magnitudes[count] = Math.abs(data[start + i]);
      columns[count] = i;
      count += Number(magnitude > 0);
      finite &= Number(magnitude < Infinity);
    }
    if (!finite) throw notFinite(matrix);
    if (count > INSERTION_LIMIT) distribute(0, count, 0);
    for (let next = 1; next < count; next++) {
      const magnitude = magnitudes[next], column = columns[next];
      let rank = next;
      for (; rank > 0 && magnitudes[rank - 1] < magnitude; rank--) {
        magnitudes[rank] = magnitudes[rank - 1];
        columns[rank] = columns[rank - 1];
      }
      magnitudes[rank] = magnitude;
      columns[rank] = column;
    }
    return count;
  }

  return { magnitudes, columns, sort };
}

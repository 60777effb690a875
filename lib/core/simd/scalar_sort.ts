import { patternAt, wordsOf } from "../bit_patterns.ts";
import type { Floats } from "../types.ts";
import { LEAF } from "./layout.ts";
import type { Views } from "./views.ts";

const INSERTION_LIMIT = 24;

/**
 * The TypeScript twin of assembly/sort.ts: a distribution sort on the bit patterns, with two
 * buckets a value, finished by insertion. Crowded buckets are distributed again over their own
 * range, so no input is quadratic.
 */
export function scalarSort(
  { sorted, tags }: Views,
): (input: Floats, start: number, length: number) => number {
  const words = wordsOf(sorted);
  const spare = new Float64Array(LEAF), spareTags = new Uint32Array(LEAF);
  const buckets = new Uint16Array(LEAF), starts = new Uint16Array(2 * LEAF + 2);

  function distribute(first: number, end: number): void {
    let largest = first, smallest = first;
    for (let i = first; i < end; i++) {
      if (sorted[i] > sorted[largest]) largest = i;
      if (sorted[i] < sorted[smallest]) smallest = i;
    }
    if (largest === smallest) return;
    const origin = words[2 * largest + 1], top = patternAt(words, largest, origin);
    const count = 2 * (end - first), scale = count / (top - patternAt(words, smallest, origin));
    starts.fill(0, 0, count + 2);
    for (let i = first; i < end; i++) {
      buckets[i] = (top - patternAt(words, i, origin)) * scale;
      starts[buckets[i] + 1]++;
      spare[i] = sorted[i];
      spareTags[i] = tags[i];
    }
    let crowd = 0;
    starts[0] = first;
    for (let bucket = 1; bucket <= count + 1; bucket++) {
      crowd |= +(starts[bucket] > INSERTION_LIMIT);
      starts[bucket] += starts[bucket - 1];
    }
    for (let i = first; i < end; i++) {
      const to = starts[buckets[i]]++;
      sorted[to] = spare[i];
      tags[to] = spareTags[i];
    }
    if (!crowd) return;
    const ends = starts.slice(0, count + 1);
    ends.forEach((to, bucket) => {
      const from = bucket ? ends[bucket - 1] : first;
      if (to - from > INSERTION_LIMIT) distribute(from, to);
    });
  }

  return (input, start, length) => {
    let count = 0, poison = 0;
    for (let i = 0; i < length; i++) {
      const value = input[start + i];
      sorted[count] = Math.abs(value);
      tags[count] = i << 1 | +(value < 0);
      count += +(value !== 0);
      poison += value * 0;
    }
    if (poison !== 0) return -1;
    if (count > INSERTION_LIMIT) distribute(0, count);
    for (let next = 1; next < count; next++) {
      const magnitude = sorted[next], tag = tags[next];
      let rank = next;
      for (; rank > 0 && sorted[rank - 1] < magnitude; rank--) {
        sorted[rank] = sorted[rank - 1];
        tags[rank] = tags[rank - 1];
      }
      sorted[rank] = magnitude;
      tags[rank] = tag;
    }
    return count;
  };
}

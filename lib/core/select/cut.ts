// A cut picks the K largest keys: those above a threshold, and the first few that equal it.
import type { Floats, Matrix } from "../types.ts";

export interface Cut {
  threshold: number;
  /** How many of the keys that equal the threshold are kept. */
  ties: number;
}

/**
 * The cut that keeps the `count` largest keys. It overwrites `keys`. This is quickselect, with
 * rounds that count and then filter, since a branch on each key would often be mispredicted.
 */
export function cutOf(keys: Float64Array, count: number): Cut {
  if (count <= 0) return { threshold: Infinity, ties: 0 };
  if (count >= keys.length) return { threshold: -Infinity, ties: 0 };
  for (let length = keys.length, seed = 1;;) {
    seed = seed * 48_271 % 2_147_483_647;
    const a = keys[seed % length], b = keys[(seed >> 7) % length], c = keys[length >> 1];
    const pivot = Math.max(Math.min(a, b), Math.min(Math.max(a, b), c));
    let above = 0, equal = 0, left = 0;
    for (let i = 0; i < length; i++) {
      above += Number(keys[i] > pivot);
      equal += Number(keys[i] === pivot);
    }
    if (count > above && count <= above + equal) return { threshold: pivot, ties: count - above };
    const side = count <= above ? 1 : -1;
    if (side < 0) count -= above + equal;
    for (let i = 0; i < length; i++) {
      const key = keys[left] = keys[i];
      left += Number(side * key > side * pivot);
    }
    length = left;
  }
}

/** Sets `marks` to 1 for the `count` largest magnitudes of each row, and else to 0. */
export function markInRows({ data, rows, cols }: Matrix, count: number, marks: Uint8Array): void {
  const keys = new Float64Array(cols);
  for (let start = 0; start < rows * cols; start += cols) {
    for (let col = 0; col < cols; col++) keys[col] = Math.abs(data[start + col]);
    markRange(data, start, start + cols, cutOf(keys, count), marks);
  }
}

/**
 * Marks the magnitudes that each column's cut keeps, and subtracts the ties that it marks from
 * `ties`. A NaN is never marked.
 */
export function markInColumns(
  { data, cols }: Matrix,
  thresholds: Float64Array,
  ties: Float64Array,
  marks: Uint8Array,
): void {
  if (cols === 1) {
    ties[0] = markRange(data, 0, data.length, { threshold: thresholds[0], ties: ties[0] }, marks);
    return;
  }
  for (let at = 0; at < data.length;) {
    for (let col = 0; col < cols; col++, at++) {
      const key = Math.abs(data[at]);
      marks[at] = Number(key > thresholds[col]);
      if (key !== thresholds[col] || ties[col] === 0) continue;
      marks[at] = 1;
      ties[col]--;
    }
  }
}

/** Marks the magnitudes that one cut keeps in a range, and returns how many ties are left. */
function markRange(data: Floats, from: number, to: number, cut: Cut, marks: Uint8Array): number {
  let { threshold, ties } = cut;
  for (let at = from; at < to; at++) {
    const key = Math.abs(data[at]);
    marks[at] = Number(key > threshold);
    if (key !== threshold || ties === 0) continue;
    marks[at] = 1;
    ties--;
  }
  return ties;
}

/** Sets the unmarked values to +0, leaves the bits of the others, and counts those. */
export function clearUnmarked(data: Floats, marks: Uint8Array): number {
  const words = new Int32Array(data.buffer, data.byteOffset, data.byteLength >> 2);
  let marked = 0;
  if (data instanceof Float32Array) {
    for (let i = 0; i < data.length; i++) {
      words[i] &= -marks[i];
      marked += marks[i];
    }
    return marked;
  }
  for (let i = 0; i < data.length; i++) {
    words[2 * i] &= -marks[i];
    words[2 * i + 1] &= -marks[i];
    marked += marks[i];
  }
  return marked;
}

/** Like `clearUnmarked`, with a mark for each row. Returns how many rows are marked. */
export function clearUnmarkedRows(data: Floats, cols: number, marks: Uint8Array): number {
  let cleared = 0;
  for (let from = marks.indexOf(0); from >= 0;) {
    let to = from + 1;
    while (to < marks.length && marks[to] === 0) to++;
    data.fill(0, from * cols, to * cols);
    cleared += to - from;
    from = marks.indexOf(0, to);
  }
  return marks.length - cleared;
}

import type { Floats } from "../types.ts";
import type { Loops } from "./loops.ts";
import { scalarSort } from "./scalar_sort.ts";
import type { Views } from "./views.ts";

/** Sums are taken in runs of this many values, which bounds their rounding error. */
const RUN = 1024;

/** The TypeScript twin of assembly/. It multiplies by comparisons in place of branching on them. */
export function scalarLoops(views: Views): Loops {
  const { result, input64, input32, row, band, caps } = views;

  function measure(input: Floats, start: number, length: number): void {
    let total = 0, largest = 0;
    for (let i = 0; i < length;) {
      let sum = 0;
      for (const end = Math.min(length, i + RUN); i < end; i++) {
        const magnitude = row[i] = Math.abs(input[start + i]);
        sum += magnitude;
        if (magnitude > largest) largest = magnitude;
      }
      total += sum;
    }
    result[0] = total;
    result[1] = largest;
  }

  function excess(length: number, level: number): number {
    let total = 0, count = 0;
    for (let i = 0; i < length;) {
      let twice = 0;
      for (const end = Math.min(length, i + RUN); i < end; i++) {
        const over = row[i] - level;
        twice += over + Math.abs(over);
        count += +(over > 0);
      }
      total += twice / 2;
    }
    result[0] = total;
    return count;
  }

  function split(length: number, low: number, high: number): number {
    let kept = 0;
    for (let i = 0; i < length; i++) {
      const magnitude = band[kept] = row[i];
      kept += +(magnitude > low) & +(magnitude <= high);
    }
    result[1] = kept;
    return excess(length, high);
  }

  // Looking the answer up by two comparisons neither branches nor rounds.
  const choices = new Float64Array(3);
  function clip(input: Floats, rows: number, cols: number): void {
    for (let i = 0, at = 0; i < rows; i++) {
      const high = choices[1] = caps[i], low = choices[2] = 0 - high;
      for (const end = at + cols; at < end; at++) {
        const value = choices[0] = input[at];
        input[at] = choices[+(value > high) | +(value < low) << 1];
      }
    }
  }

  const sort = scalarSort(views);
  return {
    measure64: (start, length) => measure(input64, start, length),
    measure32: (start, length) => measure(input32, start, length),
    excess,
    split,
    clip64: (rows, cols) => clip(input64, rows, cols),
    clip32: (rows, cols) => clip(input32, rows, cols),
    sort64: (start, length) => sort(input64, start, length),
    sort32: (start, length) => sort(input32, start, length),
  };
}
